using System.Globalization;
using Pidgin;
using static Pidgin.Parser;

namespace GrbLmm.MLNet.Formulas;

/// <summary>The part of R's grammar that formulas use, with R's precedence.</summary>
internal static class FormulaParser
{
    public const int LongestFormula = 100_000;

    // Parsing, and every later walk of the tree, recurses. These keep it far from the end of a small stack.
    private const int DeepestParentheses = 32;
    private const int TallestTree = 100;

    private static readonly Parser<char, Expr> Name = Parser<char>.Token(StartsName)
        .Then(Parser<char>.Token(ContinuesName).ManyString(), (first, rest) => first + rest)
        .Select(Word)
        .Or(Quoted('`').Select(Expr.Column));

    private static readonly Parser<char, Expr> Text = Quoted('"').Or(Quoted('\''))
        .Select(text => new Expr(ExprKind.Text, text, 0, []));

    private static readonly Parser<char, string> Digits = Parser<char>.Token(char.IsAsciiDigit).AtLeastOnceString();

    private static readonly Parser<char, string> Nothing = Parser<char>.Return("");

    private static readonly Parser<char, string> Mantissa = Digits
        .Then(Char('.').Then(Digits.Or(Nothing)).Or(Nothing), (whole, part) => $"{whole}.{part}")
        .Or(Try(Char('.').Then(Digits)).Select(part => "." + part));

    private static readonly Parser<char, string> Exponent = CIChar('e')
        .Then(OneOf('+', '-').Or(Parser<char>.Return('+')))
        .Then(Digits, (sign, power) => $"e{sign}{power}");

    private static readonly Parser<char, Expr> Number = Map(
        (mantissa, exponent) => Expr.Number(double.Parse(mantissa + exponent, CultureInfo.InvariantCulture)),
        Mantissa,
        Try(Exponent).Or(Nothing));

    private static readonly Parser<char, Expr> Expression = BuildExpression();

    private static readonly Parser<char, Expr> Whole =
        SkipWhitespaces.Then(Map(Binary, Expression, Operator("~"), Expression)).Before(Parser<char>.End);

    /// <summary>A call of "~" on the response and the terms.</summary>
    public static Expr Parse(string text)
    {
        if (text.Length > LongestFormula)
        {
            throw new FormulaException(
                $"A formula has at most {LongestFormula} characters. Write . for all the other columns.",
                LongestFormula);
        }

        CheckBrackets(text);
        Result<char, Expr> result = Whole.Parse(text);
        return result.Success ? result.Value : throw Unexpected(text, result.Error!.ErrorOffset);
    }

    public static bool IsPlainName(string name) => name.Length > 0 && StartsName(name[0]) && name.All(ContinuesName)
        && name is not ['.', >= '0' and <= '9', ..] && Word(name).Kind == ExprKind.Column;

    private static Expr Word(string word) => word switch
    {
        "." => Expr.Call(word),
        "TRUE" or "FALSE" => new Expr(ExprKind.Number, word, word == "TRUE" ? 1 : 0, []),
        _ => Expr.Column(word),
    };

    // R's short forms count only as the value of a named argument, where they cannot be columns.
    private static Expr Flag(Expr value) => value is { Kind: ExprKind.Column, Name: "T" or "F" }
        ? Word(value.Name == "T" ? "TRUE" : "FALSE").At(value.Position)
        : value;

    private static bool StartsName(char letter) => char.IsLetter(letter) || letter is '.' or '_';

    private static bool ContinuesName(char letter) => StartsName(letter) || char.IsDigit(letter)
        || char.GetUnicodeCategory(letter) is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;

    private static Parser<char, Expr> BuildExpression()
    {
        Parser<char, Expr> inner = Rec(() => Expression);
        Parser<char, Expr> named = Map(Binary, Located(Name), Operator("="), inner.Select(Flag));
        Parser<char, Expr> isNamed = Try(Lookahead(Located(Name).Before(Char('=')).Before(Not(Char('=')))));
        Parser<char, Expr> argument = isNamed.Then(named).Or(inner);
        Parser<char, Expr> nameOrCall = Located(Name).Then(
            InParentheses(argument.Separated(Operator(","))).Optional(),
            (name, arguments) => arguments.HasValue ? Checked(name.Name, name.Position, [.. arguments.Value]) : name);
        Parser<char, Expr> operand = OneOf(
            Located(Number), Located(Text), nameOrCall, InParentheses(LeftToRight(inner, "||", "|")));

        Parser<char, IEnumerable<Expr>> signs = Operator("-", "+").Many();
        Parser<char, Expr> power = operand.Then(
            Map((caret, prefix, exponent) => (caret, prefix, exponent), Operator("^"), signs, operand).Many(),
            (first, rest) => Powers(first, [.. rest]));
        Parser<char, Expr> interaction = LeftToRight(signs.Then(power, Signed), ":");
        Parser<char, Expr> product = LeftToRight(LeftToRight(interaction, "%in%"), "*", "/");
        Parser<char, Expr> sum = product.Then(
            Operator("-", "+").Then(product, (sign, summand) => Signed([sign], summand)).Many(),
            (first, rest) => rest.Any() ? Checked("+", first.Position, [first, .. rest]) : first);
        return LeftToRight(sum, "<=", ">=", "==", "!=", "<", ">");
    }

    private static Parser<char, string> Quoted(char mark) =>
        Char('\\').Then(Parser<char>.Any).Or(AnyCharExcept(mark)).ManyString().Between(Char(mark));

    private static Parser<char, Expr> Located(Parser<char, Expr> token) =>
        Parser<char>.CurrentOffset.Then(token, (position, expr) => expr.At(position)).Before(SkipWhitespaces);

    private static Parser<char, Expr> Operator(params string[] symbols) =>
        Located(OneOf(symbols.Select(symbol => Try(String(symbol)))).Select(symbol => Expr.Call(symbol)));

    private static Parser<char, T> InParentheses<T>(Parser<char, T> content) =>
        content.Between(Operator("("), Operator(")"));

    private static Parser<char, Expr> LeftToRight(Parser<char, Expr> operand, params string[] symbols) => operand.Then(
        Operator(symbols).Then(operand, (symbol, right) => (symbol, right)).Many(),
        (first, rest) => rest.Aggregate(first, (left, next) => Binary(left, next.symbol, next.right)));

    // a^b^c is a^(b^c), and an exponent may have a sign.
    private static Expr Powers(Expr first, (Expr Caret, IEnumerable<Expr> Signs, Expr Operand)[] rest)
    {
        Expr result = rest.Length == 0 ? first : rest[^1].Operand;
        for (int index = rest.Length - 1; index >= 0; index--)
        {
            Expr left = index == 0 ? first : rest[index - 1].Operand;
            result = Binary(left, rest[index].Caret, Signed(rest[index].Signs, result));
        }

        return result;
    }

    private static Expr Signed(IEnumerable<Expr> signs, Expr operand) => signs.Where(sign => sign.Is("-")).Reverse()
        .Aggregate(operand, (signed, minus) => Checked("-", minus.Position, [signed]));

    private static Expr Binary(Expr left, Expr symbol, Expr right) =>
        Checked(symbol.Name, symbol.Position, [left, right]);

    private static Expr Checked(string function, int position, Expr[] operands)
    {
        var call = new Expr(ExprKind.Call, function, 0, operands) { Position = position };
        return call.Height <= TallestTree
            ? call
            : throw new FormulaException(
                $"Operators are nested more than {TallestTree} deep. Simplify this part.", call);
    }

    // The parser could only say that the text ends too early; this finds the bracket or quote that was left open.
    private static void CheckBrackets(string text)
    {
        Stack<int> open = [];
        for (int position = 0; position < text.Length; position++)
        {
            char letter = text[position];
            if (letter is '`' or '"' or '\'')
            {
                position = ClosingQuote(text, position);
            }
            else if (letter == '(')
            {
                open.Push(position);
            }
            else if (letter == ')' && !open.TryPop(out _))
            {
                throw new FormulaException("This ')' closes nothing. Remove it, or add its '('.", position);
            }

            if (open.Count > DeepestParentheses)
            {
                throw new FormulaException(
                    $"Parentheses are nested more than {DeepestParentheses} deep. Simplify this part.", position);
            }
        }

        if (open.TryPop(out int unclosed))
        {
            throw new FormulaException("This '(' is never closed. Add its ')'.", unclosed);
        }
    }

    private static int ClosingQuote(string text, int opening)
    {
        for (int position = opening + 1; position < text.Length; position += text[position] == '\\' ? 2 : 1)
        {
            if (text[position] == text[opening])
            {
                return position;
            }
        }

        throw new FormulaException($"This {text[opening]} is never closed. Add its partner.", opening);
    }

    private static FormulaException Unexpected(string text, int position)
    {
        const string Example = "as in y ~ x + (1 | group)";
        position = Math.Min(position, text.Length);
        string before = text[..position].TrimEnd();
        char? found = position < text.Length ? text[position] : null;
        bool followsOperand = before is [.., var last] && (ContinuesName(last) || last is ')' or '`' or '"' or '\'');
        string problem = found switch
        {
            '~' when before.Length == 0 => $"The label is missing. Name it before the ~, {Example}.",
            null or '=' when !text.Contains('~') => $"A ~ must stand between the label and the terms, {Example}.",
            null => "The formula ends too early. Add the missing term.",
            '|' when followsOperand => $"A random term needs parentheses of its own, {Example}.",
            char letter when followsOperand && (ContinuesName(letter) || letter is '(' or '`') =>
                "An operator such as + is missing here. If this is one name, write it in `backquotes`.",
            _ when followsOperand =>
                $"'{found}' does not belong here. If it is part of a name, write the name in `backquotes`.",
            _ => $"A name, a number or '(' must come here, not '{found}'.",
        };
        return new FormulaException(problem, position);
    }
}
