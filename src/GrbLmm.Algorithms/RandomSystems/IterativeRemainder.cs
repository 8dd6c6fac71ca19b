using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MathNet.Numerics.LinearAlgebra;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// Solves with the Schur complement without forming it, and estimates what would need its factor. The probes are the
/// same at every call, so the estimates are smooth in L. The clusters' blocks, the coarse directions and the trace are
/// known exactly, and only what they leave is estimated.
/// </summary>
/// <param name="matrix">S.</param>
/// <param name="thorough">Whether to spend more probes on less noise.</param>
internal sealed class IterativeRemainder(SchurComplement matrix, bool thorough) : Remainder(matrix)
{
    private const double Tolerance = 1e-10;
    private const double ProbeTolerance = 1e-6;
    private const int FewestProbes = 12;
    private const int ThoroughPanels = 4;
    private const int Seed = 1;
    private const int RowsPerJob = 2048;

    // Exact arithmetic needs at most one step per column; rounding may take a few times that.
    private const int StepsPerColumn = 10;
    private const int SpareSteps = 1000;

    // The rows of the 8×8 Hadamard matrix as bits. They make the probes of a cluster's effects orthogonal.
    private static readonly PanelRow[] Hadamard =
        Array.ConvertAll([0x00, 0xAA, 0xCC, 0x66, 0xF0, 0x5A, 0x3C, 0x96], Panels.Signs);

    private readonly Preconditioner _preconditioner = new(matrix);
    private readonly int _informationPanels = thorough ? ThoroughPanels : 1;

    // The coarse directions come first, and random probes fill up the panels.
    private readonly int _samplePanels =
        Panels.CountFor(matrix.Clusters.CoarseSize + (thorough ? ThoroughPanels * Panels.Width : FewestProbes));

    private LanczosProbes[]? _probes;
    private PanelRow[][]? _samples;

    private LanczosProbes[] Probes => _probes ??= Matrix.Workers.Map(_samplePanels, Probe);

    // Side by side they make an X for which XX' estimates Σ, and cannot be indefinite.
    private PanelRow[][] Samples => _samples ??= [.. Probes.Select(probes => Effects(probes.Samples))];

    public override double LogDeterminant() =>
        _preconditioner.LogDeterminant + _preconditioner.ExcessTrace + Probes.Sum(probes => probes.LogExcess);

    public override void Solve(Span<PanelRow> panel) => Solve(panel, Tolerance);

    public override double[] Covariances() => OuterProducts(Samples);

    /// <summary>
    /// Given all other effects, a cluster's have the covariance (RR')⁻¹, which is known. So only the variance of their
    /// mean is left to estimate.
    /// </summary>
    public override double[] CovariancesWithinGroups()
    {
        int largest = Matrix.Clusters.Members.Max(columns => columns.Length);
        IEnumerable<PanelRow[]> known = Enumerable.Range(0, Panels.CountFor(largest)).Select(index =>
        {
            PanelRow[] units = Panels.Units(largest, index);
            PanelRow[] panel = Array.ConvertAll(Matrix.Clusters.Place, place => units[place]);
            _preconditioner.Roots.SolveTransposed(panel);
            return panel;
        });
        return OuterProducts(known.Concat(Probes.Select(probes => MeansGivenOthers(probes.Samples))).Select(Effects));
    }

    public override double[][] TimesCovariance(SparsePattern pattern, double[][] values)
    {
        double[][] result = pattern.NewValues(values.Length);
        PanelRow[][] all = Samples;
        Matrix.Workers.ForRanges(pattern.RowCount, RowsPerJob, (first, end) =>
        {
            foreach (PanelRow[] samples in all)
            {
                for (int k = 0; k < values.Length; k++)
                {
                    AddTimesCovariance(result[k], pattern, values[k], samples, first, end);
                }
            }
        });
        return result;
    }

    public override Matrix<double> InformationSum(int index)
    {
        RemainderTerm term = Matrix.Layout.Terms[index];
        if (term.GroupCount <= RemainderLayout.FewEffects)
        {
            return InformationByGroups(term);
        }

        Matrix<double> sum = InformationByProbes(term, _informationPanels, panel =>
        {
            var random = new Random(Seed + panel);
            return [.. Enumerable.Range(0, term.GroupCount).Select(_ => Panels.RandomSigns(random))];
        });
        return sum / (_informationPanels * Panels.Width);
    }

    protected override void SolveProbes(Span<PanelRow> panel) => Solve(panel, ProbeTolerance);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddTimesCovariance(
        double[] result, SparsePattern pattern, double[] values, PanelRow[] samples, int first, int end)
    {
        for (int row = first; row < end; row++)
        {
            AddProducts(result, pattern, row, pattern.RowTimes(row, values, samples), samples);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddProducts(double[] result, SparsePattern pattern, int row, PanelRow left, PanelRow[] samples)
    {
        for (int entry = pattern.Starts[row], end = pattern.Starts[row + 1]; entry < end; entry++)
        {
            result[entry] += Vector512.Sum(left * samples[pattern.Columns[entry]]);
        }
    }

    private void Solve(Span<PanelRow> panel, double tolerance)
    {
        _preconditioner.ApplyTransposed(panel);
        var solver = new ConjugateGradients(_preconditioner, panel.ToArray(), tolerance);
        panel.Clear();
        for (long step = 0; !solver.Converged; step++)
        {
            Matrix.Workers.Cancellation.ThrowIfCancellationRequested();
            if (step > SpareSteps + (StepsPerColumn * (long)Matrix.Size))
            {
                throw new InvalidOperationException(
                    "The equations of the crossed random terms did not converge, because the groups explain the " +
                    "label almost exactly. Remove a random term, or check that the label varies within groups.");
            }

            solver.Step(panel);
        }

        _preconditioner.Apply(panel);
    }

    private PanelRow[] Effects(PanelRow[] spherical)
    {
        PanelRow[] effects = [.. spherical];
        Factor.Multiply(effects, transposed: false);
        return effects;
    }

    // x − (RR')⁻¹Sx.
    private PanelRow[] MeansGivenOthers(PanelRow[] samples)
    {
        PanelRow[] means = [.. samples], steps = [.. samples];
        Matrix.Multiply(steps);
        _preconditioner.Roots.Solve(steps);
        _preconditioner.Roots.SolveTransposed(steps);
        Panels.AddScaled(means, steps, Vector512.Create(-1.0));
        return means;
    }

    private double[] OuterProducts(IEnumerable<PanelRow[]> panels)
    {
        SparsePattern pattern = Matrix.Layout.Pattern;
        double[] values = new double[pattern.Count];
        foreach (PanelRow[] panel in panels)
        {
            for (int row = 0; row < pattern.RowCount; row++)
            {
                AddProducts(values, pattern, row, panel[row], panel);
            }
        }

        return values;
    }

    // Over all panels, the probes' outer products sum to I on average, and exactly so in the coarse directions.
    private LanczosProbes Probe(int panel)
    {
        PanelRow[] start = RandomProbes(panel);
        Panels.AddScaled(start, _preconditioner.CoarseBasis(panel), Vector512.Create(1.0));
        var probes = new LanczosProbes(_preconditioner, start, Matrix.Workers.Cancellation);
        _preconditioner.Apply(probes.Samples);
        return probes;
    }

    private PanelRow[] RandomProbes(int panel)
    {
        var random = new Random(Seed + panel);
        var probes = new PanelRow[Matrix.Size];
        int coarse = Matrix.Clusters.CoarseSize;
        PanelRow scale = default;
        for (int lane = Math.Max(0, coarse - (panel * Panels.Width)); lane < Panels.Width; lane++)
        {
            scale = scale.WithElement(lane, 1 / Math.Sqrt((_samplePanels * Panels.Width) - coarse));
        }

        foreach (int[] columns in Matrix.Clusters.Members)
        {
            PanelRow signs = default;
            for (int place = 0; place < columns.Length; place++)
            {
                int row = place % Panels.Width;
                if (row == 0)
                {
                    signs = Panels.RandomSigns(random) * scale;
                }

                probes[columns[place]] = signs * Hadamard[row];
            }
        }

        _preconditioner.RemoveCoarse(probes);
        return probes;
    }
}
