using System.Globalization;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Prints a part of a formula with R's spacing, and with only the parentheses that it needs.</summary>
internal static class ExprPrinter
{
    private enum Precedence
    {
        Bar,
        Comparison,
        Sum,
        Product,
        Nesting,
        Interaction,
        Sign,
        Power,
        Operand,
    }

    public static string Print(Expr expr) => expr.Kind switch
    {
        ExprKind.Number when expr.Name.Length > 0 => expr.Name,
        ExprKind.Number => expr.Value.ToString("R", CultureInfo.InvariantCulture),
        ExprKind.Column => FormulaParser.IsPlainName(expr.Name) ? expr.Name : Quote(expr.Name, "`"),
        ExprKind.Text => Quote(expr.Name, "\""),
        ExprKind.Level => string.Create(CultureInfo.InvariantCulture, $"#{expr.Value}"),
        _ => expr.Is(".") ? "." : PrintCall(expr),
    };

    private static string PrintCall(Expr call)
    {
        Precedence own = PrecedenceOf(call);
        IReadOnlyList<Expr> operands = call.Operands;
        string space = call.Name is ":" or "^" or "/" ? "" : " ";
        return own switch
        {
            Precedence.Operand => $"{call.Name}({string.Join(", ", operands)})",
            Precedence.Sign => "-" + Within(operands[0], own),
            Precedence.Sum => Within(operands[0], own) + string.Concat(operands.Skip(1).Select(Summand)),
            Precedence.Power => $"{Within(operands[0], Precedence.Operand)}^{Within(operands[1], Precedence.Sign)}",
            _ => $"{Within(operands[0], own)}{space}{call.Name}{space}{Within(operands[1], own + 1)}",
        };
    }

    private static string Summand(Expr summand) => summand.Is("-")
        ? " - " + Within(summand.Operands[0], Precedence.Product)
        : " + " + Within(summand, Precedence.Product);

    private static string Within(Expr operand, Precedence least) =>
        PrecedenceOf(operand) < least ? $"({operand})" : operand.ToString();

    private static string Quote(string text, string mark)
    {
        string escaped = text.Replace("\\", "\\\\", StringComparison.Ordinal);
        return mark + escaped.Replace(mark, "\\" + mark, StringComparison.Ordinal) + mark;
    }

    private static Precedence PrecedenceOf(Expr expr) => expr.Kind != ExprKind.Call
        ? Precedence.Operand
        : expr.Name switch
        {
            "|" or "||" or "=" or "~" => Precedence.Bar,
            "<" or "<=" or ">" or ">=" or "==" or "!=" => Precedence.Comparison,
            "+" => Precedence.Sum,
            "*" or "/" => Precedence.Product,
            "%in%" => Precedence.Nesting,
            ":" => Precedence.Interaction,
            "-" => Precedence.Sign,
            "^" => Precedence.Power,
            _ => Precedence.Operand,
        };
}
