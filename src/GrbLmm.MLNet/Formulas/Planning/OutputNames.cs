using GrbLmm.MLNet.Scoring;

namespace GrbLmm.MLNet.Formulas;

/// <summary>
/// Finds each value that a trainer reads a column: the data's own where that will do, or else an output.
/// </summary>
internal sealed class OutputNames(Calculator calculator)
{
    private static readonly string[] Scores =
    [
        OutputShape.Score, OutputShape.PopulationScore, OutputShape.Probability, OutputShape.PredictedLabel,
        OutputShape.Lower, OutputShape.Upper,
    ];

    private readonly Dictionary<string, (OutputKind Kind, Expr? Value)> _taken = [];

    public List<DesignOutput> Outputs { get; } = [];

    public string Group(Expr column, bool isStored) =>
        Claim(DesignOutput.Scalar(column.Name, OutputKind.Id, column), isStored);

    public string Number(string name, Expr value) =>
        Claim(DesignOutput.Scalar(name, OutputKind.Number, value), IsStoredAs(value, typeof(float)));

    /// <summary>
    /// The scores would take the place of a label or weight with one of their names, so it gets its role.
    /// </summary>
    public string ForTraining(string name, string role, Expr value, OutputKind kind = OutputKind.Number)
    {
        var output = DesignOutput.Scalar(Scores.Contains(name) ? $"{name} ({role})" : name, kind, value);
        Type type = kind == OutputKind.Flag ? typeof(bool) : typeof(float);
        return Claim(output with { IsForTraining = true }, IsStoredAs(value, type));
    }

    public string Claim(DesignOutput output, bool isStored = false)
    {
        string name = output.Name;
        (OutputKind, Expr?) content = (output.Kind, output.Value);
        while (_taken.TryGetValue(name, out (OutputKind, Expr?) other) && !other.Equals(content))
        {
            name += "_";
        }

        if (_taken.TryAdd(name, content) && !(isStored && output.Value.Name == name))
        {
            Outputs.Add(output with { Name = name });
        }

        return name;
    }

    private bool IsStoredAs(Expr value, Type type) =>
        value.Kind == ExprKind.Column && calculator.Find(value).Type.RawType == type;
}
