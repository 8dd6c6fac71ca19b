namespace GrbLmm.MLNet.Formulas;

/// <summary>What a comparison gives when its left side is less than, equal to and greater than its right.</summary>
internal sealed record Comparison(double Less, double Equal, double Greater)
{
    public static Comparison? Of(string symbol) => symbol switch
    {
        "<" => new(1, 0, 0),
        "<=" => new(1, 1, 0),
        ">" => new(0, 0, 1),
        ">=" => new(0, 1, 1),
        "==" => new(0, 1, 0),
        "!=" => new(1, 0, 1),
        _ => null,
    };

    public double Apply(double left, double right) =>
        left < right ? Less : left > right ? Greater : Equal + (left - right);
}
