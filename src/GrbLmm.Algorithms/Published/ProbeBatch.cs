using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Published;

/// <summary>Replays a path on a few probes, which share each iteration's Kᵢ.</summary>
internal sealed class ProbeBatch(BoostingPath path, SelectedColumns columns, Probe[] probes)
{
    private readonly RandomStep _randomStep = new(path.Set, path.Plan.Rule, path.CorrectionSpace);
    private readonly Replay[] _replays =
        Array.ConvertAll(probes, probe => new Replay(probe, probe.UnitProducts(columns)));
    private readonly List<double> _trace = [];
    private double[] _gradients = [];
    private double[] _changes = [];

    /// <summary>The probes' share of the trace, by iteration.</summary>
    public ReadOnlySpan<double> Trace => CollectionsMarshal.AsSpan(_trace);

    public void CatchUp(CancellationToken cancellation)
    {
        _gradients = new double[columns.Count];
        _changes = new double[columns.Count];
        foreach (Replay replay in _replays)
        {
            replay.Extend(columns);
        }

        for (int iteration = _trace.Count; iteration <= path.Iteration; iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            _randomStep.Prepare(path.History.PenaltyOf(iteration));
            double trace = 0;
            foreach (Replay replay in _replays)
            {
                Advance(replay, iteration);
                trace += replay.Probe.Share(replay.Coefficients, replay.Effects);
            }

            _trace.Add(trace);
        }
    }

    private void Advance(Replay replay, int iteration)
    {
        if (iteration == 0)
        {
            double ridge = path.Plan.Rule.HatInterceptRidge(path.Start.Residual);
            double intercept = _randomStep.Start(
                replay.Effects, replay.UnitProducts, replay.Products[0], columns.UnitProducts(0), ridge);
            Subtract(replay, 0, intercept);
            return;
        }

        foreach ((BaseLearner learner, double rate) in path.History.StepsOf(iteration))
        {
            double total = Residual(replay, 0);
            for (int i = 0; i < learner.Variables.Length; i++)
            {
                int variable = learner.Variables[i];
                _gradients[i] = Residual(replay, columns.PositionOf(variable)) - (path.Set.Means[variable] * total);
            }

            Subtract(replay, 0, rate * learner.Fit(_changes, _gradients, total, path.Set));
            for (int i = 0; i < learner.Variables.Length; i++)
            {
                Subtract(replay, columns.PositionOf(learner.Variables[i]), rate * _changes[i]);
            }
        }

        _randomStep.Advance(replay.Effects, replay.UnitProducts, path.Plan.LearningRate);
    }

    private double Residual(Replay replay, int position)
    {
        double fixedPart = Vectors.Dot(replay.Coefficients, columns.Products(position));
        double randomPart = path.Set.Units.Table.Dot(replay.Effects, columns.UnitProducts(position));
        return replay.Products[position] - fixedPart - randomPart;
    }

    private void Subtract(Replay replay, int position, double amount)
    {
        replay.Coefficients[position] += amount;
        Vectors.AddScaled(replay.UnitProducts, columns.UnitProducts(position), -amount);
    }

    private sealed class Replay(Probe probe, double[] unitProducts)
    {
        public Probe Probe => probe;

        /// <summary>Z'r.</summary>
        public double[] UnitProducts => unitProducts;

        public double[] Effects { get; } = new double[unitProducts.Length];

        /// <summary>w'y by position.</summary>
        public double[] Products { get; private set; } = [];

        public double[] Coefficients { get; private set; } = [];

        public void Extend(SelectedColumns columns)
        {
            int added = columns.Count - Products.Length;
            IEnumerable<int> positions = Enumerable.Range(Products.Length, added);
            Products = [.. Products, .. positions.Select(position => probe.Product(columns, position))];
            Coefficients = [.. Coefficients, .. new double[added]];
        }
    }
}
