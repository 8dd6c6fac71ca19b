using System.Text.Json.Serialization;

namespace GrbLmm.MLNet.Formulas;

/// <summary>
/// How a row's own columns become those that a trainer reads, said once, in double precision. It is run as it is
/// (<see cref="RowReader"/>), or written out as stock ML.NET steps, as ONNX or as SQL.
/// </summary>
/// <remarks>
/// A calculation holds numbers, columns, levels, calls of + * / ^ and the comparisons on two operands, and calls of
/// - log exp sqrt abs on one. An exponent is a whole number from 1. A date counts in days since 1970, true is 1, and
/// whatever has a NaN operand is NaN. A saved design is the JSON of these records, so their members keep their names.
/// </remarks>
/// <param name="Inputs">What each column that is read held in training.</param>
/// <param name="Factors">The factors that levels refer to.</param>
/// <param name="Outputs">The columns that are added. They read only the input, never each other.</param>
internal sealed record Design(
    IReadOnlyDictionary<string, SourceKind> Inputs, IReadOnlyList<Factor> Factors, IReadOnlyList<DesignOutput> Outputs)
{
    [JsonIgnore]
    public IEnumerable<DesignOutput> ScoringOutputs => Outputs.Where(output => !output.IsForTraining);

    /// <summary>The calculation of a scalar column that the trainer reads, be it an output or the data's own.</summary>
    public Expr ValueOf(string column) =>
        Outputs.FirstOrDefault(output => output.Name == column)?.Value ?? Expr.Column(column);

    /// <summary>The input columns that an output depends on.</summary>
    public IEnumerable<string> SourcesOf(DesignOutput output) =>
        output.Blocks.SelectMany(block => SourcesOf(block.Scale).Append(block.Vector)).OfType<string>().Distinct();

    private IEnumerable<string> SourcesOf(Expr value) => value.Parts().SelectMany(part => part.Kind switch
    {
        ExprKind.Column => [part.Name],
        ExprKind.Level => SourcesOf(Factors[(int)part.Value].Source),
        _ => [],
    });
}

/// <summary>The levels of a categorical variable, with the baseline first.</summary>
/// <param name="Source">A text or key column, or else a calculation.</param>
/// <param name="Levels">Their names. Those of a text or key column are its values.</param>
/// <param name="Values">For a calculation, each level's value.</param>
internal sealed record Factor(Expr Source, IReadOnlyList<string> Levels, IReadOnlyList<double>? Values = null);

/// <summary>Saved designs hold these numbers.</summary>
internal enum OutputKind
{
    /// <summary>A Single.</summary>
    Number = 0,

    /// <summary>A Boolean, from 0 or 1.</summary>
    Flag = 1,

    /// <summary>A whole number as text, which unlike an integer can be missing.</summary>
    Id = 2,

    /// <summary>A vector of Single.</summary>
    Vector = 3,
}

/// <summary>A column that a design adds.</summary>
/// <param name="Name">Its name, which may hide an input's.</param>
/// <param name="Kind">Its type.</param>
/// <param name="Blocks">Its slots; one block of one slot unless it is a vector.</param>
internal sealed record DesignOutput(string Name, OutputKind Kind, IReadOnlyList<Block> Blocks)
{
    /// <summary>Whether scoring does without it, as it does without the label.</summary>
    public bool IsForTraining { get; init; }

    /// <summary>The first and the last slot of each set that is selected together.</summary>
    public IReadOnlyList<int> CategoryRanges { get; init; } = [];

    [JsonIgnore]
    public Expr Value => Blocks[0].Scale;

    [JsonIgnore]
    public int Width => Blocks.Sum(block => block.Names.Count);

    public static DesignOutput Scalar(string name, OutputKind kind, Expr value) =>
        new(name, kind, [new([name], value)]);
}

/// <summary>Neighbouring slots: a number, or that number times a factor's indicators or a vector column.</summary>
/// <param name="Names">The slots' names.</param>
/// <param name="Scale">The number. With a factor, it is NaN where the level is missing.</param>
internal sealed record Block(IReadOnlyList<string> Names, Expr Scale)
{
    /// <summary>The index of the factor whose levels, from <see cref="FirstLevel"/> on, have a slot each.</summary>
    public int? Factor { get; init; }

    public int FirstLevel { get; init; }

    public string? Vector { get; init; }
}
