using System.Text.Json.Nodes;
using GrbLmm.MLNet.Formulas;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Formulas;

public class ModelMatrixTests
{
    private static readonly IDataView Rows = FormulaData.Rows;

    // A random term's matrix may lack the constant, which the fixed part's may not.
    [Fact]
    public void RandomFormulasSpanWhatRsModelMatrixDoes() => Assert.All(FormulaData.Json("matrices.json"), entry =>
    {
        ModelDesign design = FormulaData.Plan($"y ~ ({entry["terms"]} | group)", Rows);
        RandomTermColumns term = design.Terms.Single();
        IEnumerable<double[]> columns = term.Matrix.Terms.SelectMany(each => each.Columns())
            .Select(parts => Exact(design, Expr.Product(parts.Select(part => part.Value))));

        AssertSpans(entry, term.Matrix.HasIntercept, [.. columns]);
    });

    [Fact]
    public void TheFeatureVectorHoldsThoseColumns() => Assert.All(FormulaData.Json("matrices.json"), entry =>
    {
        ModelDesign asRandom = FormulaData.Plan($"y ~ ({entry["terms"]} | group)", Rows);
        string formula = $"y ~ {entry["terms"]} + (1 | group)";
        if (!asRandom.Terms[0].Matrix.SpansConstant)
        {
            Assert.Contains(
                "needs an intercept", Assert.Throws<FormulaException>(() => FormulaData.Plan(formula, Rows)).Message);
            return;
        }

        float[][] features = [.. FormulaData.Plan(formula, Rows).Apply(Rows).GetColumn<float[]>("Features")];
        IDataView slopes = asRandom.Apply(Rows);
        Assert.All(asRandom.Terms[0].Slopes.Index(), slope =>
            Assert.Equal(slopes.GetColumn<float>(slope.Item), features.Select(row => row[slope.Index])));
    });

    [Theory]
    [InlineData("x * f", "x f.b f.c x:f.b x:f.c")]
    [InlineData("h / x", "h.q h.p:x h.q:x")]
    [InlineData("0 + h + flag", "h.p h.q flag.True")]
    [InlineData("factor(k) + relevel(f, ref = 'c')", "k.2 k.3 f.a f.b")]
    [InlineData("poly(z,2) + log( z ) + I(-(x+1)^2*z)", "poly(z,_2).1 poly(z,_2).2 log(z) I(-(x_+_1)^2_*_z)")]
    [InlineData("year * h + I(year^2)", "year_-_2006 h.q I((year_-_2006)^2) (year_-_2006):h.q")]
    [InlineData("I(year^2) + x", "I(year^2) x")]
    [InlineData(". - probe - w - f - year", "x z k h.q flag.True")]
    [InlineData("x + s(x) + `z`", "x z")]
    public void ColumnsHaveReadableNames(string terms, string names) => Assert.Equal(
        names.Split(' ').Select(name => name.Replace('_', ' ')),
        FormulaData.Plan($"y ~ {terms} + (1 | group)", Rows).Fixed.Names());

    // As lme4's findbars gives them.
    [Theory]
    [InlineData("(x || group)", "1|group 0+x|group")]
    [InlineData("(0 + x + z || group)", "0+x|group 0+z|group")]
    [InlineData("(h || group)", "1|group 0+h.p+h.q|group")]
    [InlineData("(f | group)", "1+f.b+f.c|group")]
    [InlineData("(x | group/f/h)", "1+x|group 1+x|group:f 1+x|group:f:h")]
    [InlineData("(1 | f:h) + (x - 1 | factor(k))", "1|f:h 0+x|k")]
    public void RandomTermsAreWrittenOut(string terms, string expected) => Assert.Equal(
        expected.Split(' '),
        FormulaData.Plan($"y ~ {terms}", Rows).Terms.Select(term =>
            string.Join('+', term.Slopes.Prepend(term.Matrix.HasIntercept ? "1" : "0"))
            + $"|{string.Join(':', term.Groups)}"));

    [Theory]
    [InlineData("poly(year, 3, raw = TRUE) * h")]
    [InlineData("f / (year + I(year^2 / 100))")]
    [InlineData("0 + f + year + I(-year * year)")]
    public void AShiftedColumnIsTheStatedSumOfUnshiftedOnes(string terms)
    {
        string formula = $"y ~ {terms} + (1 | group)";
        ModelDesign shifted = FormulaData.Plan(formula, Rows);
        Dictionary<string, double[]> plain = Columns(ModelDesign.Plan(
            Formula.Parse(formula), Rows.Schema, new(), request =>
                new WithoutOrigins(new RowSurvey(request, Rows, _ => { }))));
        plain["(Intercept)"] = [.. Enumerable.Repeat(1.0, (int)Rows.GetRowCount())];

        Assert.NotEmpty(shifted.Fixed.Unshifted);
        Assert.All(shifted.Fixed.Unshifted, column => Close.To(
            Columns(shifted)[column.Key],
            plain["(Intercept)"].Select(
                (_, row) => column.Value.Summands.Sum(each => each.Multiple * plain[each.Name][row])),
            1e-4));

        static Dictionary<string, double[]> Columns(ModelDesign design) => design.Fixed.Terms.SelectMany(
            term => term.Columns())
            .ToDictionary(MatrixTerm.NameOf, parts => Exact(design, Expr.Product(parts.Select(part => part.Value))));
    }

    [Fact]
    public void PolyAndScaleHaveRsValues()
    {
        // poly(1:5, 2) and scale(1:5) in closed form.
        var data = new DataFrame(
            new SingleDataFrameColumn("y", new float[5]), new Int32DataFrameColumn("x",
                Enumerable.Range(1, 5)), new Int32DataFrameColumn("g", new int[5]));

        IEnumerable<float[]> rows = FormulaData.Plan("y ~ poly(x, 2) + scale(x) + (1 | g)", data)
            .Apply(data)
            .GetColumn<float[]>("Features");

        Assert.All(rows.Zip(Enumerable.Range(-2, 5)), row => Close.To(
            [row.Second / Math.Sqrt(10), ((row.Second * row.Second) - 2) / Math.Sqrt(14), row.Second / Math.Sqrt(2.5)],
            row.First.Select(value => (double)value),
            1e-6));
    }

    private static double[] Exact(ModelDesign design, Expr value)
    {
        using DataViewRowCursor cursor = Rows.GetRowCursor(Rows.Schema);
        Func<double> read = new RowReader(cursor, design.Design.Factors).Compile(value);
        List<double> values = [];
        while (cursor.MoveNext())
        {
            values.Add(read());
        }

        return [.. values];
    }

    private static void AssertSpans(JsonNode expected, bool hasIntercept, List<double[]> columns)
    {
        if (hasIntercept)
        {
            columns.Add([.. Enumerable.Repeat(1.0, (int)Rows.GetRowCount())]);
        }

        var parts = Matrix<double>.Build.DenseOfColumnArrays(columns).NormalizeColumns(2).Svd();
        int rank = parts.S.Count(value => value > 1e-11);
        Matrix<double> basis = parts.U.SubMatrix(0, parts.U.RowCount, 0, rank);
        IEnumerable<double> squares = new[] { "y", "probe" }
            .Select(name =>
                Vector<double>.Build.DenseOfEnumerable(Rows.GetColumn<float>(name).Select(value => (double)value)))
            .Select(probe => Math.Pow((probe - (basis * basis.TransposeThisAndMultiply(probe))).L2Norm(), 2));

        Assert.Equal(((int)expected["columns"], (int)expected["rank"]), (columns.Count, rank));
        Close.To(expected["squares"].AsArray().Select(value => (double)value), squares, 1e-6);
    }

    private sealed class WithoutOrigins(ISurvey survey) : ISurvey
    {
        public Spread SpreadOf(Expr value) => default;

        public IReadOnlyList<double> ValuesOf(Expr value) => survey.ValuesOf(value);

        public Factor FactorOf(Expr source) => survey.FactorOf(source);
    }
}
