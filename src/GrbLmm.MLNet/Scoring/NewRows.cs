using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;
using Microsoft.ML;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Reads labelled rows into a <see cref="GroupUpdate"/>, skipping and refusing what the trainer does.</summary>
internal static class NewRows
{
    private const string SkippedCode = "UpdateSkippedRows";
    private const string ExternalScore = ChainBuilder.ScratchPrefix + "FixedPart";
    private const string InputScore = ChainBuilder.ScratchPrefix + "InputScore";

    /// <summary>The parameters after the given rows, which have been through the pipeline's earlier steps.</summary>
    public static GrbLmmModelParameters Update(GrbLmmModelParameters parameters, IDataView rows)
    {
        InputCheck.ForUpdating(rows.Schema, parameters);
        var update = new GroupUpdate(parameters.MixedModel);
        FitWarning[] skipped = [.. Read(parameters, rows, update).Select(warning => new FitWarning(SkippedCode, warning))];
        if (update.RowCount == 0 && skipped.Length > 0)
        {
            throw new InvalidOperationException($"No new row can be used. {skipped[0].Message}");
        }

        return parameters.With(
            update.Finish() with { Warnings = [.. parameters.MixedModel.Warnings.Where(warning => warning.Code != SkippedCode), .. skipped] },
            updates: new UpdateRecord(parameters.Updates.Rows + update.RowCount, parameters.Updates.Groups + update.Groups.Count - parameters.GroupCount));
    }

    // Returns what there is to say about skipped rows.
    private static IEnumerable<string> Read(GrbLmmModelParameters parameters, IDataView rows, GroupUpdate update)
    {
        ModelColumns columns = parameters.Columns;
        int slopeCount = columns.Slopes.Count;

        // The cursor reads the external score as one more slope variable.
        using TrainingCursor cursor = parameters.ExternalFixedPart is { } external
            ? new TrainingCursor(WithExternalScore(rows, external), columns with { Slopes = [.. columns.Slopes, ExternalScore] }, update.Groups, monitor: null)
            : new TrainingCursor(rows, columns, update.Groups, monitor: null);
        while (cursor.MoveNext())
        {
            Row row = cursor.Current;
            if (parameters.Family switch { GrbLmmFamily.Binomial => row.Label is not (0 or 1), GrbLmmFamily.Poisson => row.Label < 0, _ => false })
            {
                throw cursor.Refusal(
                    $"column '{columns.Label}' has the label {row.Label}",
                    parameters.Family == GrbLmmFamily.Binomial ? "A binomial label must be 0 or 1." : "A count must be 0 or more.");
            }

            update.Add(row with { Slopes = row.Slopes[..slopeCount] }, (double)cursor.Offset + (parameters.HasExternalFixedPart ? row.Slopes[^1] : 0));
        }

        string keyAdvice = columns.Group.IsKey && cursor.Skipped.MissingByColumn.ContainsKey(columns.Group.Name)
            ? " A fitted MapValueToKey turns every new id into a missing key; to add groups, train on the original text or integer column."
            : "";
        return cursor.Skipped.Warnings.Select(warning => $"In the group update, {warning.Message}{keyAdvice}");
    }

    // An input named "Score", which may be the label, must not stay hidden behind the external model's.
    private static IDataView WithExternalScore(IDataView rows, ITransformer external) => rows.Schema.GetColumnOrNull(OutputShape.Score) is null
        ? Copy(external.Transform(rows), ExternalScore, OutputShape.Score)
        : Copy(Copy(external.Transform(Copy(rows, InputScore, OutputShape.Score)), ExternalScore, OutputShape.Score), OutputShape.Score, InputScore);

    private static IDataView Copy(IDataView rows, string name, string source) => new MLContext(seed: 0).Transforms.CopyColumns(name, source).Fit(rows).Transform(rows);
}
