using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Published;

/// <summary>Which variables each random effect is kept uncorrelated with, over the groups.</summary>
/// <param name="Enabled">False for no correction at all, not even centring.</param>
/// <param name="StatedSets">
/// By model effect. Unstated, the intercept gets every group-constant variable and a slope none.
/// </param>
internal sealed record CorrectionPlan(bool Enabled = true, IReadOnlyDictionary<int, int[]>? StatedSets = null);

/// <summary>
/// An orthonormal basis, over one training set's units, of each effect's correction set. Each starts with the 1.
/// </summary>
internal sealed class CorrectionSpace
{
    private const double Collinear = 1e-10;

    // Bounds on the basis, whose time and memory grow with vectors × units.
    private const int MostVectors = 1000;
    private const int VectorsAlwaysAllowed = 64;
    private const int MostEntries = 1 << 23;

    private readonly TrainingSet _set;
    private readonly List<double[]>[] _bases;

    public CorrectionSpace(TrainingSet set, CorrectionPlan plan, bool[] usable)
    {
        _set = set;
        RandomBasis basis = set.Data.Basis;
        IEnumerable<int> allUsable = Enumerable.Range(0, usable.Length).Where(variable => usable[variable]);
        _bases = Array.ConvertAll(basis.Kept, effect =>
            !plan.Enabled ? []
            : plan.StatedSets?.GetValueOrDefault(effect) is int[] stated ? Orthonormalize(stated)
            : Orthonormalize(effect == 0 && basis.HasIntercept ? allUsable : []));
    }

    /// <summary>Whether group-constant variables were left out for their number.</summary>
    public bool Truncated { get; private set; }

    /// <summary>Whether some effect's set spans all groups, which holds that effect at 0 along the path.</summary>
    public bool Saturated => _bases.Any(basis => basis.Count >= _set.Units.GroupCount);

    /// <summary>A correction with scratch space of its own, for one thread.</summary>
    public Correction CreateCorrection(double[] directions) =>
        _bases[0].Count > 0 && _bases.Skip(1).All(basis => basis.Count == 1)
            ? new InterceptCorrection(_set.Units.Table, _bases[0])
            : new GeneralCorrection(_set.Units.Table, _bases, directions);

    // Gram-Schmidt, run twice for accuracy, passes over what is collinear, as a full one-hot set is with the 1.
    private List<double[]> Orthonormalize(IEnumerable<int> variables)
    {
        double[] included = Array.ConvertAll(_set.Units.Counts, count => count != 0 ? 1.0 : 0);
        int most = Math.Clamp(MostEntries / included.Length, VectorsAlwaysAllowed, MostVectors);
        var basis = new List<double[]>();
        foreach (int column in variables.Where(_set.IsGroupConstant).Prepend(_set.Layout.Ones))
        {
            if (basis.Count >= _set.Units.GroupCount || basis.Count > most)
            {
                Truncated |= basis.Count < _set.Units.GroupCount;
                break;
            }

            double[] values = _set.Data.UnitMeans(column);
            Vectors.Multiply(values, values, included);
            double before = _set.Units.Table.Dot(values, values);
            foreach (double[] earlier in basis.Concat(basis))
            {
                Vectors.AddScaled(values, earlier, -_set.Units.Table.Dot(values, earlier));
            }

            double after = _set.Units.Table.Dot(values, values);
            if (after > Collinear * before)
            {
                Vectors.Scale(values, values, 1 / Math.Sqrt(after));
                basis.Add(values);
            }
        }

        return basis;
    }
}
