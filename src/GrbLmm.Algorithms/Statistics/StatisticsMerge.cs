using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Adds the sums of one set of rows to another's. Groups may be shared, and shifts may differ.</summary>
internal static class StatisticsMerge
{
    public static void Add(this SummedStatistics target, SummedStatistics source)
    {
        if (target.Layout != source.Layout || target.Plan != source.Plan)
        {
            throw new ArgumentException(
                "Statistics merge only when their columns, number of folds and seed are the same.", nameof(source));
        }

        int[] numbers =
            [.. Enumerable.Range(0, source.Groups.Count).Select(group => target.Groups.GetOrAdd(source.Groups[group]))];
        target.AdmitGroups();
        target.LogWeightSum += source.LogWeightSum;

        double[] offset = [.. source.Shift.Zip(target.Shift, (from, to) => from - to)];
        bool[] added = new bool[source.Parts.Count];
        for (int group = 0; group < numbers.Length; group++)
        {
            target.CountRows(numbers[group], source.RowCountOf(group));
            AddGroup(target.SumsOf(numbers[group]), source.SumsOf(group), offset, target.Layout);
            int part = source.PartOf(group);
            if (!added[part])
            {
                added[part] = true;
                AddPart(target.Parts[target.PartOf(numbers[group])], source.Parts[part], offset, target.Layout.Ones);
            }
        }
    }

    // Σ w(a + α)(b + β) = Σ wab + α Σ wb + β Σ wa + αβ Σ w.
    private static void AddGroup(Span<double> target, ReadOnlySpan<double> source, double[] offset, ColumnLayout layout)
    {
        for (int basis = 0; basis < layout.BasisCount; basis++)
        {
            Span<double> sums = target.Slice(basis * layout.Width, layout.Width);
            ReadOnlySpan<double> own = source[(basis * layout.Width)..];
            double ownOffset = offset[layout.BasisColumn(basis)];
            Vectors.AddScaled(sums, own, 1);
            Vectors.AddScaled(sums, source, ownOffset);
            Vectors.AddScaled(sums, offset, own[layout.Ones] + (ownOffset * source[layout.Ones]));
        }
    }

    private static void AddPart(GramMatrix target, GramMatrix source, double[] offset, int ones)
    {
        for (int i = 0; i < source.Width; i++)
        {
            double total = source[i, ones] + (offset[i] * source[ones, ones]);
            for (int j = 0; j <= i; j++)
            {
                target[i, j] += source[i, j] + (offset[i] * source[j, ones]) + (offset[j] * total);
            }
        }
    }
}
