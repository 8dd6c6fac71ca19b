using GrbLmm.Algorithms.Families;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Families;

/// <summary>What the binary and the Poisson trainer both do.</summary>
internal sealed class FamilyTraining
{
    // exp of this is about the largest float.
    private const float LargestOffset = 88;

    private readonly Family _family;
    private readonly GrbLmmFamilyOptions _options;
    private readonly TrainerContext _context;
    private readonly TrainingSchema _schema;

    public FamilyTraining(Family family, IHostEnvironment environment, GrbLmmFamilyOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        (_family, _options) = (family, options.CheckedCopy());
        _context = new TrainerContext(environment, _options);
        _schema = new TrainingSchema(_options, family == Family.Binomial ? BooleanDataViewType.Instance : NumberDataViewType.Single, _options.OffsetColumnName);
    }

    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _schema.Check(inputSchema);
        return OutputShape.Append(inputSchema, _family, _options.Scoring);
    }

    public GrbLmmTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        ModelColumns columns = _schema.Bind(input.Schema);
        using FitMonitor monitor = _context.StartFit();
        (FamilyData data, SkippedRows skipped) = Read(input, columns, _options.ToSettings(columns, monitor), monitor);
        MixedModel model = FamilyFitter.Fit(data);
        return monitor.Finish(new GrbLmmTransformer(_context.Host, model with { Warnings = [.. skipped.Warnings, .. model.Warnings] }, columns, _options.Scoring, input.Schema));
    }

    private (FamilyData Data, SkippedRows Skipped) Read(IDataView input, ModelColumns columns, FitSettings settings, FitMonitor monitor)
    {
        GroupIds ids = columns.Group.CreateIds();
        var rows = new RowCollector(new ColumnLayout(columns.FeatureNames.Count, columns.Slopes.Count), _context.Folds, ids) { ExpectedRows = input.GetRowCount() };
        using var cursor = new TrainingCursor(input, columns, ids, monitor);
        while (cursor.MoveNext())
        {
            Row row = cursor.Current;
            if (row.Label < 0 || !float.IsInteger(row.Label))
            {
                throw cursor.Refusal(
                    $"column '{columns.Label}' has the label {row.Label}",
                    "A count must be a whole number, 0 or more. For a rate, give the count as the label and the logarithm of the exposure as the offset.");
            }

            if (Math.Abs(cursor.Offset) > LargestOffset)
            {
                throw cursor.Refusal($"column '{columns.Offset}' has the offset {cursor.Offset}", "An offset is on the log scale, between -88 and 88: give the logarithm of the exposure.");
            }

            rows.Add(row, cursor.Offset);
        }

        cursor.RequireRows();
        return (new FamilyData(_family, rows, settings), cursor.Skipped);
    }
}
