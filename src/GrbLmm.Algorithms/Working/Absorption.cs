using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// What the random effects take of a residual r, cell by cell and fold by fold. Threads may share it.
/// </summary>
internal interface IAbsorption
{
    /// <summary>The fold of each cell's rows.</summary>
    int[] FoldOfCell { get; }

    /// <summary>
    /// Cell after cell, a K such that t'Kt is about what the effects take of a column with products t.
    /// </summary>
    double[] Covariances { get; }

    /// <summary>
    /// The coefficients e by cell for which M over the folds, times r, is W'w(r in the folds − basis·e).
    /// </summary>
    double[] Of(double[] cellProducts, bool[] folds);

    /// <summary>Clears, in place, the equal stretches of values whose fold is not among those given.</summary>
    static double[] Within(double[] values, int[] foldOfStretch, bool[] folds)
    {
        int size = values.Length / foldOfStretch.Length;
        for (int stretch = 0; stretch < foldOfStretch.Length; stretch++)
        {
            if (!folds[foldOfStretch[stretch]])
            {
                values.AsSpan(stretch * size, size).Clear();
            }
        }

        return values;
    }
}

/// <summary>With one term, each group takes its best linear prediction, and the folds have nothing in common.</summary>
internal sealed record OneTermAbsorption(double[] Covariances, int[] FoldOfCell, int BasisCount) : IAbsorption
{
    public double[] Of(double[] cellProducts, bool[] folds) =>
        Write(cellProducts, folds, new double[cellProducts.Length]);

    public double[] Write(double[] cellProducts, bool[] folds, double[] effects) =>
        IAbsorption.Within(RowMajor.MultiplyEach(Covariances, cellProducts, BasisCount, effects), FoldOfCell, folds);
}

/// <summary>
/// With several terms, the folds' rows less the effects, and their spherical effects, act back through all effects.
/// </summary>
internal sealed class JointAbsorption(SeveralTermSystem system, double[] information, JointFolds dealt, int basisCount)
    : IAbsorption
{
    public int[] FoldOfCell => dealt.OfCell;

    /// <summary>This leaves out what cells share, which costs the gains some accuracy and the fit none.</summary>
    public double[] Covariances { get; } = system.CellCovariances();

    public double[] Of(double[] cellProducts, bool[] folds)
    {
        lock (system)
        {
            double[] spherical = new double[system.Length];
            system.Solve(spherical, system.Gather(cellProducts));
            double[] effects = system.Scatter(system.EffectsOf(spherical));
            double[] left = RowMajor.MultiplyEach(information, effects, basisCount);
            Vectors.Combine(left, cellProducts, 1, left, -1);
            double[] gathered = system.Gather(IAbsorption.Within(left, FoldOfCell, folds));
            double[] back = system.TimesFactor(gathered, 1, transposed: true);
            Vectors.AddScaled(back, IAbsorption.Within(spherical, dealt.OfEffect, folds), -1);
            system.SolveInPlace(back, 1);
            double[] backByCell = system.Scatter(system.EffectsOf(back));
            Vectors.AddScaled(IAbsorption.Within(effects, FoldOfCell, folds), backByCell, 1);
            return effects;
        }
    }
}
