using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Inference;

/// <summary>What inference takes over from a fit.</summary>
/// <param name="Likelihood">The label's likelihood.</param>
/// <param name="End">The model's variances and working model.</param>
/// <param name="Information">Σw over the working rows, where the rows' own weights average 1.</param>
/// <param name="Workers">The threads to use.</param>
internal sealed record InferenceSetup(Likelihood Likelihood, Expansion End, double Information, Workers Workers)
{
    public WorkingModel Model => End.Model;

    public double Rows => Likelihood.Noise.Rows;

    /// <summary>How many values one column costs in an evaluation of the likelihood.</summary>
    public double ValuesPerColumn => Likelihood.IsQuadratic ? Model.Cells.Length * Model.Layout.BasisCount : Rows;

    /// <summary>M at the model's variances. It holds until the random system is given others.</summary>
    public MarginalProducts Products()
    {
        Model.System.SetFactor(End.Variances.Factor);
        return End.Products;
    }

    /// <summary>Those of some columns that do not repeat earlier ones.</summary>
    public int[] Independent(int[] columns)
    {
        MarginalProducts products = Products();
        FoldProducts all = products.Over(Model.AllFolds);
        var factor = new GrowingCholesky();
        foreach (int column in columns)
        {
            double[] row = all.Times(Combination.Of(column), columns.AsSpan(0, factor.Size + 1));
            factor.Add(row, products.RoundingOf(column));
        }

        return [.. columns.Where((_, position) => factor.IsIndependent(position))];
    }
}
