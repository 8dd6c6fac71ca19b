namespace GrbLmm.Workbench.Reading;

internal enum ColumnKind
{
    Number,
    Date,
    Boolean,
    Text,
}

/// <summary>A column whose cells have been read as values.</summary>
internal abstract record Column(string Name, ColumnKind Kind)
{
    public abstract bool HasMissing { get; }

    public abstract bool IsMissing(int row);

    public abstract Column Take(int[] rows);
}

/// <summary>Numbers, dates as days since 1970-01-01, or true and false as 1 and 0. NaN marks a missing cell.</summary>
internal sealed record NumberColumn(string Name, ColumnKind Kind, double[] Values) : Column(Name, Kind)
{
    public override bool HasMissing => Array.Exists(Values, double.IsNaN);

    public override bool IsMissing(int row) => double.IsNaN(Values[row]);

    public override NumberColumn Take(int[] rows) => this with { Values = Array.ConvertAll(rows, row => Values[row]) };
}

/// <summary>Categories or group ids. The empty string marks a missing cell.</summary>
internal sealed record TextColumn(string Name, string[] Values) : Column(Name, ColumnKind.Text)
{
    public override bool HasMissing => Values.Contains("");

    public override bool IsMissing(int row) => Values[row].Length == 0;

    public override TextColumn Take(int[] rows) => this with { Values = Array.ConvertAll(rows, row => Values[row]) };
}
