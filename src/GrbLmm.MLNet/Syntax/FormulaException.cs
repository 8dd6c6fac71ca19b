using System.Globalization;

namespace GrbLmm.MLNet.Formulas;

/// <summary>A mistake in a formula. The message shows the text around it, with a caret beneath.</summary>
/// <param name="problem">The cause and the cure.</param>
/// <param name="position">Where it is, from 0.</param>
/// <param name="formula">The text, once it is known. A formula that was put together in code has none.</param>
internal sealed class FormulaException(string problem, int position, string? formula = null)
    : ArgumentException(problem)
{
    private const int ShownOnEachSide = 50;

    public FormulaException(string problem, Expr where)
        : this(problem, where.Position)
    {
    }

    public IReadOnlyList<string> Lines
    {
        get
        {
            if (formula is null)
            {
                return [base.Message];
            }

            int start = Math.Max(0, position - ShownOnEachSide);
            int end = Math.Min(formula.Length, position + ShownOnEachSide);
            string before = start > 0 ? "  ..." : "  ";
            string shown = string.Concat(formula[start..end].Select(letter => char.IsControl(letter) ? ' ' : letter));
            return
            [
                string.Create(
                    CultureInfo.InvariantCulture, $"At position {position + 1} of the formula: {base.Message}"),
                before + shown + (end < formula.Length ? "..." : ""),
                new string(' ', before.Length + position - start) + "^",
            ];
        }
    }

    public override string Message => string.Join(Environment.NewLine, Lines);

    /// <summary>Runs a step whose errors know only their position, and gives them the text.</summary>
    public static T Showing<T>(string? text, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (FormulaException error) when (text is not null)
        {
            throw error.In(text);
        }
    }

    private FormulaException In(string text) => new(base.Message, position, text);
}
