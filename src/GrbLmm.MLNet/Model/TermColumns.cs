using GrbLmm.Algorithms.Model;

namespace GrbLmm.MLNet.Model;

/// <summary>The columns of one random term.</summary>
/// <param name="Groups">The columns whose combination defines its groups; usually one.</param>
/// <param name="Slopes">Its slope variables, as indices into <see cref="ModelColumns.Slopes"/>.</param>
/// <param name="HasIntercept">Whether each group has an intercept.</param>
internal sealed record TermColumns(IReadOnlyList<GroupColumn> Groups, int[] Slopes, bool HasIntercept)
{
    /// <summary>The grouping as lme4 names it, such as "school:class".</summary>
    public string Name => string.Join(CombinedId.Separator, Groups.Select(group => group.Name));
}
