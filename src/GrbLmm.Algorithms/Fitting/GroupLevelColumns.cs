using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Finds the variables that differ between a term's groups but not within any.</summary>
internal static class GroupLevelColumns
{
    // Telling costs a pass over the cells, or kept rows, for each variable. Beyond this many values none is named.
    private const double MostValues = 2e8;

    public static int[] Of(Problem problem, RandomTerm term)
    {
        GroupedStatistics statistics = problem.Statistics;
        int[] withinCells =
            [.. Enumerable.Range(0, statistics.Layout.VariableCount).Where(problem.All.IsGroupConstant)];
        if (term.GroupCount == statistics.Groups.Count)
        {
            return withinCells;
        }

        double length = statistics is RowStatistics ? statistics.RowCount : statistics.Groups.Count;
        if (withinCells.Length * length > MostValues)
        {
            return [];
        }

        double[] weights = Totals(statistics.Layout.Ones);
        bool[] isConstant = problem.Settings.Workers.Map(withinCells.Length, index =>
        {
            double between = Totals(withinCells[index]).Select((total, group) => total * total / weights[group]).Sum();
            return problem.All.IsAllBetweenGroups(withinCells[index], between);
        });
        return [.. withinCells.Where((_, index) => isConstant[index])];

        double[] Totals(int column)
        {
            double[] sums = term.SumByGroup(statistics.GroupProducts(Combination.Of(column)));
            return [.. sums.Where((_, entry) => entry % statistics.Layout.BasisCount == 0)];
        }
    }
}
