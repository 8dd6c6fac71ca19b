using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Training;
using Microsoft.ML;

namespace GrbLmm.MLNet.Updating;

/// <summary>Reads labelled rows into a <see cref="GroupUpdate"/>, skipping and refusing what the trainer does.</summary>
internal static class NewRows
{
    private const string SkippedCode = "UpdateSkippedRows";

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
            updates: new UpdateRecord(parameters.Updates.Rows + update.RowCount, [parameters.Updates.GroupsAddedTo(0) + update.Groups.Count - parameters.GroupCount]));
    }

    // Returns what there is to say about skipped rows.
    private static IEnumerable<string> Read(GrbLmmModelParameters parameters, IDataView rows, GroupUpdate update)
    {
        ModelColumns columns = parameters.Columns;
        int slopeCount = columns.Slopes.Count;

        // The cursor reads the external score as one more slope variable.
        using TrainingCursor cursor = parameters.ExternalFixedPart is { } external
            ? new TrainingCursor(ExternalScore.AddTo(rows, external), columns with { Slopes = [.. columns.Slopes, ExternalScore.Name] }, update.Groups, monitor: null)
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
}
