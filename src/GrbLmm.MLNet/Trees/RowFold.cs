namespace GrbLmm.MLNet.Trees;

/// <summary>The ascending numbers of the rows outside and inside one fold of whole groups.</summary>
internal sealed record RowFold(int[] Training, int[] HeldOut)
{
    public static RowFold[] Split(TrainingRows rows, int[] foldOfGroup)
    {
        int[] all = [.. Enumerable.Range(0, rows.Count)];
        return [.. Enumerable.Range(0, foldOfGroup.Max() + 1).Select(fold =>
            new RowFold(Array.FindAll(all, row => foldOfGroup[rows.GroupOf(row)] != fold), Array.FindAll(all, row => foldOfGroup[rows.GroupOf(row)] == fold)))];
    }
}
