namespace GrbLmm.Algorithms.Statistics;

/// <summary>
/// One random term's groups. The statistics' own groups are cells: combinations of all group columns.
/// </summary>
/// <param name="Name">The grouping, as the user knows it.</param>
/// <param name="Groups">The term's ids. A single term's groups are the cells, in their order.</param>
/// <param name="GroupOfCell">The group of each cell.</param>
/// <param name="Slopes">The term's slope variables, as indices among all.</param>
/// <param name="HasIntercept">Whether each group has an intercept.</param>
internal sealed record TermGroups(string Name, GroupIds Groups, int[] GroupOfCell, int[] Slopes, bool HasIntercept);
