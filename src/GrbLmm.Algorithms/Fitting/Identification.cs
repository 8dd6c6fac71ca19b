using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>
/// Whether the data can tell a term's variances apart. V is a sum of matrices, one for each entry of Q and one for σ²,
/// and the variances are identified exactly if those are linearly independent.
/// </summary>
internal static class Identification
{
    private const double Collinear = 1e-9;

    // What is left of σ²'s matrix has a squared length that counts the rows that bear on σ² alone.
    private const double LeastRows = 0.5;

    public static IEnumerable<FitWarning> Warnings(Problem problem)
    {
        foreach (RandomTerm term in problem.Design.Terms.Where(term => term.Basis.Dimension > 1))
        {
            if (!IsIdentified(problem, term))
            {
                yield return new(
                    "VariancesNotIdentified",
                    $"The rows of each group of '{term.Grouping.Name}' are too few or too alike to tell the " +
                    "variances apart, as with a random slope and two visits. Other values fit equally well, so read " +
                    "nothing into them, or into the groups' effects and intervals. The coefficients hold. " +
                    "Remove a random slope.");
            }
        }
    }

    private static bool IsIdentified(Problem problem, RandomTerm term)
    {
        int q = term.Basis.Dimension, size = term.Basis.BasisCount;
        double[] byGroup = term.SumByGroup(UnitTable.InformationOf(problem.Statistics));
        double[] basis = [.. Enumerable.Range(0, q).SelectMany(a => term.Basis[a].ToArray())];
        double[] information = new double[q * q], total = new double[q * q], pairs = new double[q * q * q * q];
        for (int group = 0; group < term.GroupCount; group++)
        {
            RowMajor.Sandwich(basis, byGroup.AsSpan(group * size * size, size * size), size, information);
            Vectors.AddScaled(total, information, 1);
            RowMajor.AddOuterProduct(pairs, 1, information);
        }

        // The matrix of entry (a, b) is the symmetric part of Zₐ·Z_b'.
        (int A, int B)[] entries =
            [.. from a in Enumerable.Range(0, q) from b in Enumerable.Range(0, a + 1) select (a, b)];
        var factor = new GrowingCholesky();
        foreach ((int a, int b) in entries)
        {
            double With((int A, int B) other) => (Pair(a, other.A, b, other.B) + Pair(a, other.B, b, other.A)) / 2;
            factor.Add([.. entries.Take(factor.Size + 1).Select(With)], Collinear * pairs[0]);
        }

        if (problem.Totals is null)
        {
            factor.Add([.. entries.Select(entry => total[(entry.A * q) + entry.B]), problem.All.RowCount], LeastRows);
        }

        return Enumerable.Range(0, factor.Size).All(factor.IsIndependent);

        double Pair(int a, int b, int c, int d) => pairs[(((((a * q) + b) * q) + c) * q) + d];
    }
}
