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

    public int RowCount => _rows.Count;

    /// <summary>Adds a row, with all of its linear predictor but the group effects.</summary>
    public void Add(Row row, double fixedPart)
    {
        _rows.Add(new NewRow(row.Group, row.Label, row.Weight, fixedPart));
        _slopes.AddRange(row.Slopes);
    }

    /// <param name="groups">For each term, the model's groups followed by the new ones, and those of the rows' cells.</param>
    public MixedModel Finish(IReadOnlyList<TermGroups> groups)
    {
        MixedModel updated = model with { Terms = [.. model.Terms.Zip(groups, WithRoomFor)] };
        ConditionalCovariance[] conditionals = [.. model.Terms.Select(term => new ConditionalCovariance(model, term))];
        int[] setOfCell = LinkedSets(groups);
        foreach (IGrouping<int, int> set in Enumerable.Range(0, RowCount).GroupBy(row => setOfCell[_rows[row].Cell]))
        {
            Absorb(updated, groups, conditionals, [.. set]);
        }

        return updated;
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
    private void Absorb(MixedModel updated, IReadOnlyList<TermGroups> groups, ConditionalCovariance[] conditionals, int[] rows)
    {
        IReadOnlyList<RandomEffects> terms = updated.Terms;
        var search = new ModeSearch(model.LabelFamily, rows.Length, [.. terms.Select(term => term.Dimension)]);
        Dictionary<(int Term, int Group), (int Start, double[] Root)> priors = [];
        double precision = 1 / ConditionalCovariance.NoiseOf(model);
        for (int index = 0; index < rows.Length; index++)
        {
            NewRow row = _rows[rows[index]];
            double predictor = row.FixedPart;
            for (int term = 0; term < terms.Count; term++)
            {
                (int group, int q) = (groups[term].GroupOfCell[row.Cell], terms[term].Dimension);
                if (!priors.TryGetValue((term, group), out (int Start, double[] Root) prior))
                {
                    prior = (search.AddBlock(q), new double[q * q]);
                    conditionals[term].Compute(Block(terms[term].OwnInformation, group, q * q), prior.Root);
                    RowMajor.ReplaceByRoot(prior.Root, q);
                    priors.Add((term, group), prior);
                }

                double[] z = Design(terms[term], rows[index]);
                predictor += Vectors.Dot(z, terms[term].EffectsOf(group));
                search.SetDesign(index, term, prior.Start, prior.Root, z);
            }

            search.SetRow(index, row.Label, row.Weight * precision, predictor);
        }

        double[] mode = search.Run();
        foreach (((int term, int group), (int start, double[] root)) in priors)
        {
            int q = terms[term].Dimension;
            RowMajor.AddProduct(Block(terms[term].Effects, group, q), 1, root, mode.AsSpan(start, q));
        }

        for (int term = 0; term < terms.Count; term++)
        {
            double[] effective = search.EffectiveCurvatures(term);
            int size = terms[term].Dimension * terms[term].Dimension;
            for (int index = 0; index < rows.Length; index++)
            {
                int group = groups[term].GroupOfCell[_rows[rows[index]].Cell];
                double[] z = Design(terms[term], rows[index]);
                double own = search.Curvatures[index];
                RowMajor.AddOuterProduct(Block(terms[term].OwnInformation, group, size), own / precision, z);
                RowMajor.AddOuterProduct(Block(terms[term].Information, group, size), effective[index] / precision, z);
            }
        }
    }

    private double[] Design(RandomEffects term, int row)
    {
        int slopeCount = _slopes.Count / RowCount;
        double[] z = new double[term.Dimension];
        term.WriteDesign(CollectionsMarshal.AsSpan(_slopes).Slice(row * slopeCount, slopeCount), z);
        return z;
    }

    private readonly record struct NewRow(int Cell, float Label, float Weight, double FixedPart);
}
