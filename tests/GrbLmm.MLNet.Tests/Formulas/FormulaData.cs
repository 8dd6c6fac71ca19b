using System.Globalization;
using System.Text.Json.Nodes;
using GrbLmm.MLNet.Formulas;
using Microsoft.Data.Analysis;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Formulas;

internal static class FormulaData
{
    /// <summary>The simulated rows of the reference matrices, with the types that <c>LoadCsv</c> gives them.</summary>
    public static DataFrame Rows => Load("tests/Reference/formulas/matrices.csv");

    public static DataFrame Load(string file) =>
        DataFrame.LoadCsv(Repository.PathOf(file), guessRows: 200, cultureInfo: CultureInfo.InvariantCulture);

    public static JsonArray Json(string file) =>
        JsonNode.Parse(File.ReadAllText(Repository.PathOf("tests", "Reference", "formulas", file))).AsArray();

    public static ModelDesign Plan(string formula, IDataView data, DesignSettings settings = null) => ModelDesign.Plan(
        Formula.Parse(formula), data.Schema, settings ?? new(), request => new RowSurvey(request, data, _ => { }));

    public static IDataView Apply(this ModelDesign design, IDataView data) =>
        new DesignTransformer(design.Design, data.Schema).Transform(data);

    public static string[] Names(this ModelMatrix matrix) => [.. matrix.Terms.SelectMany(term => term.Names)];
}
