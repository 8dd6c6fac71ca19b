using GrbLmm.Warehouse.Engines;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace GrbLmm.Warehouse.Modeling;

/// <summary>Saves the model behind the steps that the SQL did, so that the zip scores rows with the table's columns.</summary>
internal static class ModelFile
{
    public static void Save(MLContext ml, Design design, ITransformer fitted, Stream stream)
    {
        var columns = new DataViewSchema.Builder();
        columns.AddColumn(design.Roles.Group, TextDataViewType.Instance);
        var steps = new EstimatorChain<ITransformer>();
        foreach (var (name, category) in design.Categories)
        {
            columns.AddColumn(name, TextDataViewType.Instance);
            steps = steps.Append<ITransformer>(ml.Transforms.Categorical.OneHotEncoding(name, keyData: ml.Data.LoadFromEnumerable(category.Levels.Select(level => new Level(level)))));
        }

        foreach (var variable in design.Roles.Predictors.Except(design.Categories.Keys).Select(name => design[name]))
        {
            var isBoolean = variable.Column.Kind == ColumnKind.Boolean;
            columns.AddColumn(variable.Column.Name, isBoolean ? BooleanDataViewType.Instance : variable.Origin == 0 ? NumberDataViewType.Single : NumberDataViewType.Double);
            steps = isBoolean ? steps.Append<ITransformer>(ml.Transforms.Conversion.ConvertType(variable.Name))
                : variable.Origin != 0 ? steps.Append<ITransformer>(Add(ml, variable.Name, variable.Column.Name, -variable.Origin))
                : steps;
        }

        // None of these steps learns from rows, so fitting them takes a schema alone.
        var noRows = new NoRows(columns.ToSchema());
        string[] features = [.. design.Roles.Features.Select(name => design.Categories.ContainsKey(name) ? name : design[name].Name)];
        var model = steps.Append(ml.Transforms.Concatenate(design.FeatureColumn, features)).Fit(noRows).Append(fitted);
        if (design[design.Roles.Label].Origin is not 0 and var origin)
        {
            model = model.Append<ITransformer>(Add(ml, "Score", "Score", origin).Append(Add(ml, "PopulationScore", "PopulationScore", origin)).Fit(model.Transform(noRows)));
        }

        ml.Model.Save(model, noRows.Schema, stream);
    }

    private static ExpressionEstimator Add(MLContext ml, string output, string input, double amount) =>
        ml.Transforms.Expression(output, FormattableString.Invariant($"x => single(double(x) + ({amount:R}d))"), input);

    private sealed record Level(string Value);

    private sealed class NoRows(DataViewSchema schema) : IDataView
    {
        public bool CanShuffle => false;

        public DataViewSchema Schema => schema;

        public long? GetRowCount() => 0;

        public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) => throw new NotSupportedException("The rows are in the engine.");

        public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [GetRowCursor(columnsNeeded, rand)];
    }
}
