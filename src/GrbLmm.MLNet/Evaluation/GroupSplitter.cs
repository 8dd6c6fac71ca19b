using Microsoft.ML;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>Turns a data view into the training and test sets of a grouped split.</summary>
internal sealed class GroupSplitter(
    IHostEnvironment environment, IDataView data, string rowGroupColumnName, GroupHoldOut holdOut, int? seed)
{
    public GroupTrainTestData[] Folds(int numberOfFolds)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(numberOfFolds, 2);
        FoldAssignment assignment = CreateAssignment();
        assignment.Deal(numberOfFolds);
        return SidesOf(assignment, numberOfFolds);
    }

    public GroupTrainTestData Split(double testFraction)
    {
        if (testFraction is not (> 0 and < 1))
        {
            throw new ArgumentOutOfRangeException(
                nameof(testFraction), testFraction, "The test fraction must lie strictly between 0 and 1.");
        }

        FoldAssignment assignment = CreateAssignment();
        assignment.HoldOut(testFraction);
        return SidesOf(assignment, 1)[0];
    }

    private FoldAssignment CreateAssignment()
    {
        ArgumentNullException.ThrowIfNull(data);
        return holdOut switch
        {
            GroupHoldOut.WholeGroups =>
                new WholeGroupFolds(new GroupCensus(data, rowGroupColumnName, recordRows: false), seed ?? 0),

            // Nothing but its place tells a row from the others of its group.
            GroupHoldOut.RowsWithinGroups => new WithinGroupFolds(RowSnapshot.Of(data), rowGroupColumnName, seed ?? 0),
            _ => throw new ArgumentException($"{holdOut} is not a value of {nameof(GroupHoldOut)}."),
        };
    }

    private GroupTrainTestData[] SidesOf(FoldAssignment assignment, int foldCount)
    {
        if (assignment.Remark is { } remark)
        {
            using IChannel channel = environment.Register("GrbLmm").Start("Splitting by group");
            channel.Warning(MessageSensitivity.Schema, "{0}", remark);
        }

        return [.. Enumerable.Range(0, foldCount).Select(fold => new GroupTrainTestData(
            new FoldView(assignment, fold, heldOut: false), new FoldView(assignment, fold, heldOut: true)))];
    }
}
