using GrbLmm.MLNet.Formulas;
using Microsoft.Data.Analysis;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Formulas;

public class FormulaErrorTests
{
    private static readonly DataFrame Rows = FormulaData.Rows;

    // § marks where the caret must stand.
    [Theory]
    [InlineData("y ~ x + §yaer + (1 | group)", "The nearest name is 'year'")]
    [InlineData("y ~ x + (1 | §Group)", "The nearest name is 'group'")]
    [InlineData("y ~ §lgo(z) + (1 | group)", "The nearest name is 'log'")]
    [InlineData("y ~ x + §(1 | group", "never closed")]
    [InlineData("y ~ §`x + (1 | group)", "never closed")]
    [InlineData("y ~ x§) + (1 | group)", "closes nothing")]
    [InlineData("y ~ x §z + (1 | group)", "backquotes")]
    [InlineData("y ~ x + 1 §| group", "parentheses of its own")]
    [InlineData("y ~ x + §* z + (1 | group)", "must come here")]
    [InlineData("y ~ (1 | group) +§", "ends too early")]
    [InlineData("§~ x + (1 | group)", "label is missing")]
    [InlineData("y §= x + (1 | group)", "A ~ must stand")]
    [InlineData("§", "A ~ must stand")]
    [InlineData("y ~ x§", "needs a random term")]
    [InlineData("y ~ x + §2 + (1 | group)", "only be 0 or 1")]
    [InlineData("y ~ §0 + x + (1 | group)", "needs an intercept")]
    [InlineData("y ~ x^§z + (1 | group)", "I(x^2)")]
    [InlineData("y ~ §x^2 + (1 | group)", "I(x^2)")]
    [InlineData("y ~ x:(1 §| f) + (1 | group)", "cannot be part of another term")]
    [InlineData("y ~ (0 §| group)", "no effects")]
    [InlineData("y ~ (1 | §log(z))", "name the groups")]
    [InlineData("y ~ (1 | group) + (1 | §group)", "more than once")]
    [InlineData("y ~ (1 | §x)", "not a whole number")]
    [InlineData("y ~ log(§f) + (1 | group)", "holds categories")]
    [InlineData("§f ~ x + (1 | group)", "holds categories")]
    [InlineData("y ~ x + §y + (1 | group)", "is the label")]
    [InlineData("y ~ §poly(k, 3) + (1 | group)", "at least 4 different values")]
    [InlineData("y ~ poly(x, §0) + (1 | group)", "The degree")]
    [InlineData("y ~ s(x, k §= 5) + (1 | group)", "not one of s(x)")]
    [InlineData("y ~ §s(x):f + (1 | group)", "Use poly()")]
    [InlineData("y ~ relevel(f, §'bb') + (1 | group)", "The nearest name is 'b'")]
    [InlineData("§cbind(k, year - k) ~ x + (1 | group)", "binomial family")]
    public void AMistakeIsShownWhereItIs(string marked, string cause)
    {
        int position = marked.IndexOf('§');
        string formula = marked.Remove(position, 1);

        string[] lines = Refusal(formula).Split(Environment.NewLine);

        Assert.Contains(cause, lines[0]);
        Assert.StartsWith($"At position {position + 1} ", lines[0]);
        Assert.Equal(["  " + formula, new string(' ', 2 + position) + "^"], lines[1..]);
    }

    [Theory]
    [InlineData("(", "x", ")", 40_000, "nested more than")]
    [InlineData("-", "x", "", 40_000, "nested more than")]
    [InlineData("x:", "x", "", 40_000, "nested more than")]
    [InlineData("", "x", "^2", 40_000, "nested more than")]
    [InlineData("x + ", "x", "", 1_000_000, "at most 100000 characters")]
    public void AbsurdLengthOrDepthIsRefusedBriefly(string before, string middle, string after, int times, string cause)
    {
        string Repeat(string text) => string.Concat(Enumerable.Repeat(text, times));

        string message = Refusal($"y ~ (1 | group) + {Repeat(before)}{middle}{Repeat(after)}");

        Assert.Contains(cause, message);
        Assert.InRange(message.Length, 0, 400);
    }

    [Theory]
    [InlineData("{0}", " * ", "too many terms")]
    [InlineData("({0})^30", " + ", "too many terms")]
    [InlineData("{0}", ":", "over 100000 columns")]
    public void AbsurdExpansionsAreRefused(string terms, string separator, string cause)
    {
        string variables = string.Join(separator, Enumerable.Range(1, 40).Select(number => $"factor(k + {number})"));

        Assert.Contains(cause, Refusal($"y ~ {terms.Replace("{0}", variables)} + (1 | group)"));
    }

    [Fact]
    public void AMangledFormulaIsPlannedOrShown()
    {
        const string Letters = "()|~+-*/:^.,`'\"=<%01 xI\\\n";
        var random = new Random(1);
        int refused = 0;
        foreach (string terms in FormulaData.Json("matrices.json").Select(entry => (string)entry["terms"]))
        {
            for (int attempt = 0; attempt < 5; attempt++)
            {
                string formula = $"y ~ {terms} + (x | group/f)";
                int place = random.Next(formula.Length - 1);
                formula = formula.Remove(place, random.Next(3)).Insert(
                    place, $"{Letters[random.Next(Letters.Length)]}");
                if (Record.Exception(() => FormulaData.Plan(formula, Rows)) is { } error)
                {
                    refused++;
                    Assert.True(error is FormulaException { Lines.Count: 3 }, $"{formula}: {error}");
                }
            }
        }

        Assert.InRange(refused, 750, 1500);
    }

    [Fact]
    public void OptionsThatTheFormulaReplacesAreRefused() => Assert.Contains(
        "since the formula says it",
        Assert.Throws<ArgumentOutOfRangeException>(() => new MLContext(0).Regression.Trainers.GrbLmmFormula(
            "y ~ x + (1 | group)", new GrbLmmTrainer.Options { RandomSlopeColumnNames = ["x"] })).Message);

    private static string Refusal(string formula) =>
        Assert.ThrowsAny<ArgumentException>(() => new MLContext(0).Regression.Trainers.GrbLmmFormula(formula).Fit(Rows))
            .Message;
}
