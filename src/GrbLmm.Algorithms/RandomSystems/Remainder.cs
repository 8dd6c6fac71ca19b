using System.Runtime.Intrinsics;
using MathNet.Numerics.LinearAlgebra;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>The solver of the Schur complement S. Σ = LS⁻¹L' is the conditional covariance of its effects.</summary>
internal abstract class Remainder(SchurComplement matrix)
{
    protected SchurComplement Matrix => matrix;

    public RemainderFactor Factor => matrix.Factor;

    public abstract double LogDeterminant();

    /// <summary>Replaces a panel by S⁻¹ times it. Safe to call from several threads.</summary>
    public abstract void Solve(Span<PanelRow> panel);

    /// <summary>Σ on <see cref="RemainderLayout.Pattern"/>.</summary>
    public abstract double[] Covariances();

    /// <summary>The same where only the groups' own blocks are needed.</summary>
    public virtual double[] CovariancesWithinGroups() => Covariances();

    /// <summary>CΣ at the entries of C, for several sparse matrices C that share a pattern.</summary>
    public abstract double[][] TimesCovariance(SparsePattern pattern, double[][] values);

    /// <summary>Σ Zᵢ'V⁻¹Zᵢ over the groups of one of the remainder's terms.</summary>
    public abstract Matrix<double> InformationSum(int index);

    /// <summary><see cref="Solve"/> for probes, whose noise hides a rougher solution.</summary>
    protected virtual void SolveProbes(Span<PanelRow> panel) => Solve(panel);

    /// <summary><see cref="InformationSum"/>, exactly and for any L, at the cost of a solve per effect.</summary>
    protected Matrix<double> InformationByGroups(RemainderTerm term) =>
        InformationByProbes(term, Panels.CountFor(term.GroupCount), panel => Panels.Units(term.GroupCount, panel));

    /// <summary>Sums z'(M − MΣM)z for each pair of the term's effects, over probes z with a value per group.</summary>
    protected Matrix<double> InformationByProbes(RemainderTerm term, int panelCount, Func<int, PanelRow[]> newProbes)
    {
        int q = term.Dimension;
        double[][] columns = matrix.Workers.Map(panelCount * q, job =>
        {
            PanelRow[] probes = newProbes(job / q), panel = new PanelRow[matrix.Size];
            for (int group = 0; group < probes.Length; group++)
            {
                panel[term.Column(group) + (job % q)] = probes[group];
            }

            PanelRow[] product = MarginalInformationTimes(panel);
            double[] column = new double[q];
            for (int effect = 0; effect < probes.Length * q; effect++)
            {
                column[effect % q] += Vector512.Dot(probes[effect / q], product[term.Offset + effect]);
            }

            return column;
        });
        return Matrix<double>.Build.Dense(q, q, (a, b) =>
            Enumerable.Range(0, panelCount).Sum(panel => columns[(panel * q) + b][a]));
    }

    // M(z − ΣMz), which overwrites z.
    private PanelRow[] MarginalInformationTimes(PanelRow[] panel)
    {
        var product = new PanelRow[matrix.Size];
        matrix.MultiplyInformation(product, panel);
        Factor.Multiply(product, transposed: true);
        SolveProbes(product);
        Factor.Multiply(product, transposed: false);
        Panels.AddScaled(panel, product, Vector512.Create(-1.0));
        matrix.MultiplyInformation(product, panel);
        return product;
    }
}
