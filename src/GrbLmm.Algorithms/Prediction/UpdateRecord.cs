namespace GrbLmm.Algorithms.Prediction;

/// <summary>
/// What group updates have added since training. The fixed effects and the variances owe nothing to it.
/// </summary>
/// <param name="Rows">The rows that they read.</param>
/// <param name="Groups">By term, the groups that they added; null if there was no update.</param>
internal readonly record struct UpdateRecord(long Rows, IReadOnlyList<int>? Groups)
{
    public int GroupsAddedTo(int term) => Groups?[term] ?? 0;
}
