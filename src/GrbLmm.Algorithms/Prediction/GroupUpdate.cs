using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>
/// Revises the effects of the groups that new rows belong to, holding the fixed part, the variances and all other
/// groups. A group's effects and own information are its normal posterior so far, which is the prior for its new rows.
/// The given model is never changed.
/// </summary>
internal sealed class GroupUpdate(MixedModel model)
{
    private readonly List<NewRow> _rows = [];
    private readonly List<float> _slopes = [];
    private readonly double _noise = ConditionalCovariance.NoiseOf(model);
    private readonly double[] _z = new double[model.Terms.Max(term => term.Dimension)];
    private readonly ConditionalCovariance[] _conditionals =
        [.. model.Terms.Select(term => new ConditionalCovariance(model, term))];

    public int RowCount => _rows.Count;

    /// <summary>Adds a row, with all of its linear predictor but the group effects.</summary>
    public void Add(Row row, double fixedPart)
    {
        _rows.Add(new NewRow(row.Group, row.Label, row.Weight, fixedPart));
        _slopes.AddRange(row.Slopes);
    }

    /// <param name="groups">
    /// For each term, the model's groups followed by the new ones, and those of the rows' cells.
    /// </param>
    public MixedModel Finish(IReadOnlyList<TermGroups> groups)
    {
        RandomEffects[] terms = [.. model.Terms.Zip(groups, WithRoomFor)];
        int[] setOfCell = LinkedSets(groups);
        int[][] sets =
            [.. Enumerable.Range(0, RowCount).GroupBy(row => setOfCell[_rows[row].Cell], (_, rows) => rows.ToArray())];
        int mostRows = sets.Select(rows => rows.Length).DefaultIfEmpty().Max();
        var search = new ModeSearch(model.LabelFamily, Array.ConvertAll(terms, term => term.Dimension), mostRows);
        foreach (int[] rows in sets)
        {
            MoveEffects(terms, groups, search, rows);
            AddInformation(terms, groups, search, rows);
        }

        return model with { Terms = terms };
    }

    private static RandomEffects WithRoomFor(RandomEffects term, TermGroups groups)
    {
        int added = (groups.Groups.Count - term.Groups.Count) * term.Dimension;
        return term with
        {
            Groups = groups.Groups,
            Effects = [.. term.Effects, .. new double[added]],
            Information = [.. term.Information, .. new double[added * term.Dimension]],
            OwnInformation = [.. term.OwnInformation, .. new double[added * term.Dimension]],
        };
    }

    // Cells that share a group of any term must be solved together. With one term, each group is a set of its own.
    private static int[] LinkedSets(IReadOnlyList<TermGroups> terms)
    {
        int[] parents = [.. Enumerable.Range(0, terms[0].GroupOfCell.Length)];
        foreach (TermGroups term in terms)
        {
            Dictionary<int, int> firstCells = [];
            for (int cell = 0; cell < parents.Length; cell++)
            {
                firstCells.TryAdd(term.GroupOfCell[cell], cell);
                int root = Root(firstCells[term.GroupOfCell[cell]]);
                parents[Root(cell)] = root;
            }
        }

        return [.. Enumerable.Range(0, parents.Length).Select(Root)];

        int Root(int cell)
        {
            while (parents[cell] != cell)
            {
                parents[cell] = parents[parents[cell]];
                cell = parents[cell];
            }

            return cell;
        }
    }

    private static Span<double> Block(double[] values, int group, int size) => values.AsSpan(group * size, size);

    // With a group's prior covariance LL', its effects move by Lu, and u is standard normal.
    private void MoveEffects(RandomEffects[] terms, IReadOnlyList<TermGroups> groups, ModeSearch search, int[] rows)
    {
        Dictionary<(int Term, int Group), (int Start, double[] Root)> priors = [];
        search.Start(rows.Length);
        for (int index = 0; index < rows.Length; index++)
        {
            NewRow row = _rows[rows[index]];
            double predictor = row.FixedPart;
            for (int term = 0; term < terms.Length; term++)
            {
                (int group, int q) = (groups[term].GroupOfCell[row.Cell], terms[term].Dimension);
                if (!priors.TryGetValue((term, group), out (int Start, double[] Root) prior))
                {
                    prior = (search.AddBlock(term), new double[q * q]);
                    _conditionals[term].Compute(Block(terms[term].OwnInformation, group, q * q), prior.Root);
                    RowMajor.ReplaceByRoot(prior.Root, q);
                    priors.Add((term, group), prior);
                }

                ReadOnlySpan<double> z = Design(terms[term], rows[index]);
                predictor += Vectors.Dot(z, terms[term].EffectsOf(group));
                search.SetDesign(index, term, prior.Start, prior.Root, z);
            }

            search.SetRow(index, row.Label, row.Weight / _noise, predictor);
        }

        double[] mode = search.Run();
        foreach (((int term, int group), (int start, double[] root)) in priors)
        {
            int q = terms[term].Dimension;
            RowMajor.AddProduct(Block(terms[term].Effects, group, q), 1, root, mode.AsSpan(start, q));
        }
    }

    private void AddInformation(RandomEffects[] terms, IReadOnlyList<TermGroups> groups, ModeSearch search, int[] rows)
    {
        for (int term = 0; term < terms.Length; term++)
        {
            (double[] own, double[] effective) = (search.Curvatures, search.EffectiveCurvatures(term));
            int size = terms[term].Dimension * terms[term].Dimension;
            for (int index = 0; index < rows.Length; index++)
            {
                int group = groups[term].GroupOfCell[_rows[rows[index]].Cell];
                ReadOnlySpan<double> z = Design(terms[term], rows[index]);
                RowMajor.AddOuterProduct(Block(terms[term].OwnInformation, group, size), own[index] * _noise, z);
                RowMajor.AddOuterProduct(Block(terms[term].Information, group, size), effective[index] * _noise, z);
            }
        }
    }

    private ReadOnlySpan<double> Design(RandomEffects term, int row)
    {
        int slopeCount = _slopes.Count / RowCount;
        term.WriteDesign(CollectionsMarshal.AsSpan(_slopes).Slice(row * slopeCount, slopeCount), _z);
        return _z.AsSpan(0, term.Dimension);
    }

    private readonly record struct NewRow(int Cell, float Label, float Weight, double FixedPart);
}
