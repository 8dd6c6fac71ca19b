using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace GrbLmm.MLNet.Tests.Evaluation;

/// <summary>Grouped rows that carry their own number, so that a test can follow each one through a split.</summary>
internal static class SplitData
{
    public sealed class Row
    {
        public int Number { get; set; }

        public string Text { get; set; }

        public long Group { get; set; }

        public float X { get; set; }

        public float Label { get; set; }

        public bool Positive { get; set; }
    }

    public static Row[] Rows(IEnumerable<int> groupSizes, int seed = 1)
    {
        var random = new Random(seed);
        int[] groups = [.. groupSizes.SelectMany((size, group) => Enumerable.Repeat(group, size))];
        random.Shuffle(groups);
        return [.. groups.Select((group, number) =>
        {
            float x = random.NextSingle();
            float label = (2 * x) + random.NextSingle();
            return new Row
            {
                Number = number,
                Text = group.ToString(CultureInfo.InvariantCulture),
                Group = group,
                X = x,
                Label = label,
                Positive = label > 1.5f,
            };
        })];
    }

    public static int[] Numbers(IDataView data) => [.. data.GetColumn<int>(nameof(Row.Number)).Order()];

    public static HashSet<long> Groups(IDataView data) => [.. data.GetColumn<long>(nameof(Row.Group))];

    /// <summary>A pipeline that learns nothing, and shows each training set to the test.</summary>
    public sealed class Spy(MLContext ml) : IEstimator<ITransformer>
    {
        private readonly ColumnCopyingEstimator _copy = ml.Transforms.CopyColumns("Score", nameof(Row.X));

        public List<IDataView> TrainSets { get; } = [];

        public ITransformer Fit(IDataView input)
        {
            TrainSets.Add(input);
            return _copy.Fit(input);
        }

        public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _copy.GetOutputSchema(inputSchema);
    }
}
