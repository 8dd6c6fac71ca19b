using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;

namespace GrbLmm.Reports.Reading;

/// <summary>Finds each term's group for cells, as a cursor numbers them.</summary>
internal sealed class KnownGroups
{
    private readonly GroupIds _cells;
    private readonly (int[] Columns, GroupIds Ids)[] _terms;
    private readonly List<int> _groups = [];

    public KnownGroups(GrbLmmModelParameters parameters, GroupIds cells)
    {
        List<GroupColumn> all = [.. parameters.Columns.GroupColumns];
        IEnumerable<int[]> columns =
            parameters.Columns.Terms.Select(term => term.Groups.Select(one => all.IndexOf(one)).ToArray());
        _terms = [.. columns.Zip(parameters.MixedModel.Terms.Select(term => term.Groups))];
        _cells = cells;
    }

    /// <summary>By term, the model's number for the cell's group, or −1 for an unseen one.</summary>
    public ReadOnlySpan<int> Of(int cell)
    {
        for (int next = _groups.Count / _terms.Length; next <= cell; next++)
        {
            string[] parts = _cells is CellIds ? CombinedId.Split(_cells[next]) : [_cells[next]];
            _groups.AddRange(_terms.Select(term => term.Ids.IndexOf(
                term.Columns is [int only]
                    ? parts[only]
                    : CombinedId.Join([.. term.Columns.Select(column => parts[column])]))));
        }

        return CollectionsMarshal.AsSpan(_groups).Slice(cell * _terms.Length, _terms.Length);
    }
}
