using GrbLmm.Warehouse.Engines;
using GrbLmm.Workbench.Modeling;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Warehouse.Modeling;

/// <summary>Saves the model behind the steps that the SQL did, so that the zip scores rows with the table's columns.</summary>
internal static class ModelFile
{
    public static void Save(MLContext ml, Design design, ITransformer fitted, Stream stream)
    {
        var columns = new DataViewSchema.Builder();
        columns.AddColumn(design.Roles.Group, TextDataViewType.Instance);
        var labelOrigin = design[design.Roles.Label].Origin;
        columns.AddColumn(design.Roles.Label, NumberDataViewType.Single, LabelOrigin.Annotations(labelOrigin));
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
                : variable.Origin != 0 ? steps.Append<ITransformer>(LabelOrigin.Add(ml, variable.Name, variable.Column.Name, -variable.Origin))
                : steps;
        }

        // None of these steps learns from rows, so fitting them takes a schema alone.
        var noRows = new NoRows(columns.ToSchema());
        string[] features = [.. design.Roles.Features.Select(name => design.Categories.ContainsKey(name) ? name : design[name].Name)];
        var model = steps.Append(ml.Transforms.Concatenate(design.FeatureColumn, features)).Fit(noRows).Append(fitted);
        ml.Model.Save(LabelOrigin.Append(ml, model, labelOrigin, noRows), noRows.Schema, stream);
    }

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
