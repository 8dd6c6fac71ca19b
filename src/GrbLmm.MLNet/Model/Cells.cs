using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.MLNet.Model;

/// <summary>
/// Rows are summed by cell: a combination of the ids of all group columns. With one column, a cell is a group.
/// </summary>
internal static class Cells
{
    public static GroupIds CreateCellIds(this ModelColumns columns) => columns.GroupColumns is [GroupColumn only]
        ? only.CreateIds()
        : new CellIds([.. columns.GroupColumns.Select(column => column.CreateIds())]);

    /// <summary>Each term's groups.</summary>
    /// <param name="columns">The terms.</param>
    /// <param name="cells">Made by <see cref="CreateCellIds"/> for the same group columns, and filled.</param>
    /// <param name="known">For each term, ids whose numbers to keep. New groups are added to them.</param>
    public static TermGroups[] GroupsOfTerms(
        this ModelColumns columns, GroupIds cells, IReadOnlyList<GroupIds>? known = null)
    {
        List<GroupColumn> all = [.. columns.GroupColumns];
        return
        [
            .. columns.Terms.Select((term, index) =>
            {
                int[] own = [.. term.Groups.Select(group => all.IndexOf(group))];
                (GroupIds groups, int[] groupOfCell) = Project(cells, own);

                // A fitted model looks a combination up by its text.
                if ((known?[index] ?? (groups is CellIds ? new TextGroupIds() : null)) is GroupIds target)
                {
                    int[] numbers = [.. Enumerable.Range(0, groups.Count).Select(at => target.GetOrAdd(groups[at]))];
                    groupOfCell = Array.ConvertAll(groupOfCell, group => numbers[group]);
                    groups = target;
                }

                return new TermGroups(term.Name, groups, groupOfCell, term.Slopes, term.HasIntercept);
            }),
        ];
    }

    private static (GroupIds Groups, int[] GroupOfCell) Project(GroupIds cells, int[] columns)
    {
        if (cells is not CellIds combined)
        {
            return (cells, [.. Enumerable.Range(0, cells.Count)]);
        }

        GroupIds[] ids = Array.ConvertAll(columns, column => combined.Columns[column]);
        CellIds? combinations = columns.Length > 1 ? new CellIds(ids) : null;
        int[] groupOfCell = new int[cells.Count], groups = new int[columns.Length];
        for (int cell = 0; cell < groupOfCell.Length; cell++)
        {
            for (int at = 0; at < columns.Length; at++)
            {
                groups[at] = combined.GroupOf(cell, columns[at]);
            }

            groupOfCell[cell] = combinations?.GetOrAdd(groups) ?? groups[0];
        }

        return (combinations ?? ids[0], groupOfCell);
    }
}
