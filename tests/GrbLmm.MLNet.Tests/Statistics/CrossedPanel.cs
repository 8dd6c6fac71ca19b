using Microsoft.Data.Analysis;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Statistics;

/// <summary>A panel with a second group column, Site, that is made from the sign and size of X4.</summary>
internal static class CrossedPanel
{
    /// <summary>The same in SQL, on every engine. One id is missing, and the others need escaping.</summary>
    public static string SiteSql(string x4) =>
        $@"CASE WHEN {x4} > 3 THEN '' WHEN {x4} > 1 THEN ':a' WHEN {x4} > 0 THEN 'a' WHEN {x4} > -1 THEN 'A' " +
        @"ELSE substr('\\', 1, 1) END";

    public static GrbLmmTrainer CrossedTrainer(this Panel panel, Action<GrbLmmTrainer.Options> change = null) =>
        panel.Trainer(options =>
        {
            options.RandomTerms = [new(panel.Group) { SlopeColumnNames = ["X1"] }, new("Site")];
            change?.Invoke(options);
        });

    public static IDataView CrossedView(this Panel panel, bool integerIds = false, string[] features = null)
    {
        DataFrame frame = panel.Frame(integerIds);
        int x4 = Array.IndexOf(panel.Names, "X4");
        frame.Columns.Add(new StringDataFrameColumn("Site", panel.Rows.Select(row => row.Values[x4] switch
        {
            > 3 => "",
            > 1 => ":a",
            > 0 => "a",
            > -1 => "A",
            _ => @"\",
        })));
        return new MLContext(0).Transforms.Concatenate("Features", features ?? panel.Features)
            .Fit(frame).Transform(frame);
    }
}
