using GrbLmm.MLNet.Scoring;
using static GrbLmm.MLNet.Scoring.Quantity;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Says a design's calculations as quantities, which stock steps and ONNX both have a writer for.</summary>
/// <param name="leaf">Gives the quantity of a column or a level. It is asked once for each.</param>
/// <param name="operand">May put stored values in the place of operands that read many columns.</param>
internal sealed class DesignQuantities(Func<Expr, Quantity> leaf, Func<Quantity[], Quantity[]> operand)
{
    private readonly Dictionary<Expr, Quantity> _known = [];

    public Quantity Of(Expr value)
    {
        if (!_known.TryGetValue(value, out Quantity? quantity))
        {
            quantity = value.Kind switch
            {
                ExprKind.Number => value.Value,
                ExprKind.Call => Apply(value, operand([.. value.Operands.Select(Of)])),
                _ => leaf(value),
            };
            _known[value] = quantity;
        }

        return quantity;
    }

    // Where neither side is less, their difference is 0, or NaN if one of them is.
    public static Quantity Compare(Comparison outcomes, Quantity left, Quantity right) =>
        IfLess(left, right, outcomes.Less, IfLess(right, left, outcomes.Greater, outcomes.Equal + (left - right)));

    // A product is spelt out, since the operator would drop a NaN that meets a 0.
    private static Quantity Apply(Expr call, Quantity[] x) => call.Name switch
    {
        "+" => x[0] + x[1],
        "*" => new Operation(Operator.Mul, x),
        "/" => x[0] / x[1],
        "^" => Power(x[0], (int)call.Operands[1].Value),
        "-" => 0 - x[0],
        "log" => Log(x[0]),
        "exp" => Exp(x[0]),
        "sqrt" => Sqrt(x[0]),
        "abs" => Abs(x[0]),
        _ => Compare(Comparison.Of(call.Name)!, x[0], x[1]),
    };

    private static Quantity Power(Quantity x, int exponent) =>
        exponent == 1 ? x : exponent % 2 == 0 ? Square(Power(x, exponent / 2)) : x * Power(x, exponent - 1);
}
