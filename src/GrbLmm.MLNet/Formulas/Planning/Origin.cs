using System.Globalization;
using static System.FormattableString;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Where a variable's values lie. The deviation is 0 if they are all the same.</summary>
internal readonly record struct Spread(double Mean, double Deviation);

/// <summary>
/// Trainers read 32-bit floats, whose seven digits a variable far from 0 would spend on what its values have in
/// common. Such a variable is measured from an origin, a round value near its mean.
/// </summary>
internal static class Origin
{
    // Three of the seven digits may go.
    private const double MostLoss = 1000;

    // One digit is not worth a changed name.
    private const double LeastGain = 10;

    // From here on, floats cannot tell neighbouring whole numbers apart.
    private const double LargestExactSingle = 1 << 24;

    /// <summary>By what factor rounding is coarser than it would be about the mean.</summary>
    public static double Loss(Spread spread) =>
        spread.Deviation > 0 ? Math.Max(1, Math.Abs(spread.Mean) / spread.Deviation) : 1;

    /// <summary>The origin of a variable that is used as it is, or 0 where floats hold it well.</summary>
    public static double Of(Spread spread, bool isDate) => Of(spread, isDate, Loss(spread));

    /// <param name="spread">The variable's.</param>
    /// <param name="isDate">Whether it counts days since 1970, a zero that means nothing.</param>
    /// <param name="worstLoss">The greatest loss of any product that it is part of.</param>
    public static double Of(Spread spread, bool isDate, double worstLoss)
    {
        if (isDate)
        {
            return Math.Floor(spread.Mean);
        }

        double size = Math.Abs(spread.Mean);
        if (Loss(spread) <= LeastGain || (worstLoss <= MostLoss && size <= LargestExactSingle))
        {
            return 0;
        }

        int digits = (int)(Math.Floor(Math.Log10(size)) - Math.Floor(Math.Log10(spread.Deviation)));
        CultureInfo invariant = CultureInfo.InvariantCulture;
        return double.Parse(spread.Mean.ToString($"E{digits}", invariant), invariant);
    }

    public static Expr Subtract(Expr value, double origin) => origin == 0
        ? value
        : Expr.Call("+", value, origin > 0 ? Expr.Call("-", Expr.Number(origin)) : Expr.Number(-origin));

    /// <summary>A name that tells the origin, so that no summary is misread.</summary>
    public static string Name(string name, double origin, bool isDate) => origin == 0 ? name
        : isDate ? $"{name} (days since {Days.Print(origin)})"
        : Invariant($"{name} {(origin > 0 ? '-' : '+')} {Math.Abs(origin):R}");
}
