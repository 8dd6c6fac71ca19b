using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;
using Microsoft.ML;

namespace GrbLmm.MLNet.Updating;

/// <summary>Reads labelled rows into a <see cref="GroupUpdate"/>.</summary>
internal static class NewRows
{
    private const string SkippedCode = "UpdateSkippedRows";

    /// <summary>The parameters after the given rows, which have been through the pipeline's earlier steps.</summary>
    public static GrbLmmModelParameters Update(GrbLmmModelParameters parameters, IDataView data)
    {
        MixedModel model = parameters.MixedModel;
        var update = new GroupUpdate(model);
        using var rows = new LabelledRows(parameters, data);
        while (rows.MoveNext())
        {
            update.Add(rows.Current, rows.FixedPart);
        }

        FitWarning[] skipped = Warnings(rows.Skipped, parameters.Columns);
        if (update.RowCount == 0 && skipped.Length > 0)
        {
            throw new InvalidOperationException($"No new row can be used. {skipped[0].Message}");
        }

        GroupIds[] known = [.. model.Terms.Select(term => term.Groups.Clone())];
        MixedModel updated = update.Finish(parameters.Columns.GroupsOfTerms(rows.Cells, known));
        IEnumerable<int> added = model.Terms.Select((term, index) =>
            parameters.Updates.GroupsAddedTo(index) + known[index].Count - term.Groups.Count);
        return parameters.With(
            updated with { Warnings = [.. model.Warnings.Where(warning => warning.Code != SkippedCode), .. skipped] },
            updates: new UpdateRecord(parameters.Updates.Rows + update.RowCount, [.. added]));
    }

    private static FitWarning[] Warnings(SkippedRows skipped, ModelColumns columns)
    {
        bool lacksKeys = columns.GroupColumns.Any(id => id.IsKey && skipped.MissingByColumn.ContainsKey(id.Name));
        string advice = lacksKeys
            ? " A fitted MapValueToKey turns every new id into a missing key; "
                + "to add groups, train on the original text or integer column."
            : "";
        return [.. skipped.Warnings.Select(found =>
            new FitWarning(SkippedCode, $"In the group update, {found.Message}{advice}"))];
    }
}
