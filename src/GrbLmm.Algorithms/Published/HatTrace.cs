using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// The trace of a path's hat matrix. Given its selections and variances the path is linear in y, with fitted values
/// Dθ for D = [1, selected variables, Z]. So the trace is the sum, over the columns of D, of the coefficient that a
/// replay of the path gives a column when that column is the response.
/// </summary>
internal sealed class HatTrace
{
    /// <summary>With more random effects than this, their columns are probed together, with random signs.</summary>
    public const int MostExactEffects = 3000;

    private const int MostSignPatterns = 6;
    private const int ProbesPerBatch = 16;

    private readonly BoostingPath _path;
    private readonly Workers _workers;
    private readonly SelectedColumns _columns;
    private readonly List<ProbeBatch> _batches = [];
    private int _probedColumns;

    public HatTrace(BoostingPath path, Workers workers, int mostExactEffects)
    {
        (_path, _workers) = (path, workers);
        _columns = new SelectedColumns(path.Set);
        UnitSelection units = path.Set.Units;
        bool isExact = units.GroupCount * units.Table.Dimension <= mostExactEffects;
        AddBatches(isExact ? EffectProbes(units) : SignProbes(units));
    }

    /// <summary>The trace at every iteration that the path has run.</summary>
    public double[] CatchUp()
    {
        _columns.AddAll(_path.History.Variables);
        IEnumerable<int> added = Enumerable.Range(_probedColumns, _columns.Count - _probedColumns);
        AddBatches([.. added.Select(position => new ColumnProbe(position))]);
        _probedColumns = _columns.Count;

        // The newest batches have furthest to go.
        _workers.For(_batches.Count, batch => _batches[^(batch + 1)].CatchUp(_workers.Cancellation));
        double[] trace = new double[_path.Iteration + 1];
        _batches.ForEach(batch => Vectors.AddScaled(trace, batch.Trace, 1));
        return trace;
    }

    private static Probe[] EffectProbes(UnitSelection units) =>
    [
        .. Enumerable.Range(0, units.Table.EffectCount)
            .Where(effect => units.Counts[effect % units.Table.Length] != 0)
            .Select(effect => new EffectProbe(units, effect)),
    ];

    // One effect at a time, so that only the small entries between groups add noise, and never those within one.
    private static Probe[] SignProbes(UnitSelection units)
    {
        // The noise does not grow with the number of effects, but the trace does, so more effects need fewer patterns.
        double excess = Math.Max(1, units.GroupCount * units.Table.Dimension / MostExactEffects);
        int patterns = (int)Math.Ceiling(MostSignPatterns / (excess * excess));
        var random = new Random(0);
        var probes = new Probe[patterns * units.Table.Dimension];
        for (int probe = 0; probe < probes.Length; probe++)
        {
            double[] signs = new double[units.Table.EffectCount];
            for (int unit = 0; unit < units.Table.Length; unit++)
            {
                signs[(probe / patterns * units.Table.Length) + unit] = (2 * random.Next(2)) - 1;
            }

            probes[probe] = new SignProbe(units, signs, patterns);
        }

        return probes;
    }

    private void AddBatches(Probe[] probes)
    {
        int size = Math.Clamp((probes.Length + 1) / 2, 1, ProbesPerBatch);
        _batches.AddRange(probes.Chunk(size).Select(batch => new ProbeBatch(_path, _columns, batch)));
    }
}
