using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.MLNet.Formulas;

/// <summary>How levels are numbered.</summary>
internal static class Levels
{
    public const int Baseline = 1;

    /// <summary>Each value with its level, and the value that stands for a missing one with NaN.</summary>
    public static IEnumerable<KeyValuePair<T, double>> Numbered<T>(IEnumerable<T> values, T missing) => values
        .Select((value, index) => KeyValuePair.Create(value, (double)(Baseline + index)))
        .Append(KeyValuePair.Create(missing, double.NaN));

    /// <summary>The levels of a text or key column, which are read just as groups are.</summary>
    public static GroupIds AsIds(Factor factor)
    {
        var ids = new TextGroupIds();
        foreach (string level in factor.Levels)
        {
            ids.GetOrAdd(level);
        }

        return ids;
    }

    public static Expr Indicator(int factor, int level) => Expr.Call("==", Expr.Level(factor), Expr.Number(level));

    /// <summary>1, or NaN where the level is missing.</summary>
    public static Expr Presence(int factor) => Expr.Call(">=", Expr.Level(factor), Expr.Number(0));
}
