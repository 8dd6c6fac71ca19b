using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Turns each random term from working coordinates into the model's.</summary>
internal static class TermAssembly
{
    // The share of a typical group mean's variance that is added to Q where it must be inverted.
    private const double Lift = 1e-8;

    /// <param name="problem">The problem.</param>
    /// <param name="end">The variances, and the working model with its weights.</param>
    /// <param name="effectsOf">A term's γ, as a batch.</param>
    public static RandomEffects[] Of(Problem problem, Expansion end, Func<int, double[]> effectsOf)
    {
        RandomDesign design = problem.Design;
        double[] information = end.Model.InformationByCell;
        Matrix<double> covariance = end.Variances.RelativeCovariance * end.Variances.Residual;
        RandomEffects[] terms = [.. design.Terms.Select((term, index) =>
        {
            // The working z has Σwzz' = N·I.
            Matrix<double> own = design.Blocks[index].Of(covariance);
            double meanVariance = own.Trace() * problem.All.RowCount / problem.All.Weight;
            return Of(term, effectsOf(index), own, information) with { MeanVariance = meanVariance };
        })];
        if (end.Model.System is SeveralTermSystem system)
        {
            Matrix<double> factor = Invertible(design, end.Variances.Factor, problem.All.RowCount);
            system.SetFactor(factor);
            for (int index = 0; index < terms.Length; index++)
            {
                double[] effective = EffectiveInformation(
                    design.Terms[index].Basis, design.Blocks[index].Of(factor), system.GroupCovariances(index));
                terms[index] = terms[index] with { OwnInformation = terms[index].Information, Information = effective };
            }

            system.SetFactor(end.Variances.Factor);
        }

        return terms;
    }

    /// <summary>
    /// One term, from γ as a batch and Q in working coordinates, and the cells' products of the random basis.
    /// </summary>
    public static RandomEffects Of(
        RandomTerm term, double[] workingEffects, Matrix<double> workingCovariance, double[] cellInformation)
    {
        RandomBasis basis = term.Basis;
        int q = basis.ModelBasis.RowCount, size = basis.BasisCount, length = workingEffects.Length / basis.Dimension;
        double[] toModel = basis.FromModel.ToColumnMajorArray(), modelBasis = basis.ModelBasis.ToRowMajorArray();
        double[] effects = new double[term.GroupCount * q], information = new double[effects.Length * q];
        double[] products = term.SumByGroup(cellInformation);
        for (int group = 0; group < term.GroupCount; group++)
        {
            for (int a = 0; a < q; a++)
            {
                for (int working = 0; working < basis.Dimension; working++)
                {
                    double effect = workingEffects[(working * length) + group];
                    effects[(group * q) + a] += toModel[(a * basis.Dimension) + working] * effect;
                }

                for (int b = 0; b <= a; b++)
                {
                    double entry = SmallMatrix.Bilinear(
                        modelBasis.AsSpan(a * size, size),
                        products.AsSpan(group * size * size),
                        modelBasis.AsSpan(b * size, size));
                    information[(((group * q) + a) * q) + b] = entry;
                    information[(((group * q) + b) * q) + a] = entry;
                }
            }
        }

        Matrix<double> covariance = basis.FromModel.TransposeThisAndMultiply(workingCovariance * basis.FromModel);
        return new RandomEffects
        {
            HasIntercept = basis.HasIntercept,
            Slopes = term.Grouping.Slopes,
            SlopeCenters = basis.SlopeCenters,
            Covariance = ((covariance + covariance.Transpose()) / 2).ToRowMajorArray(),
            Groups = term.Grouping.Groups,
            Effects = effects,
            Information = information,
        };
    }

    private static Matrix<double> Invertible(RandomDesign design, Matrix<double> factor, double rows) =>
        SmallMatrix.BlockDiagonal(
            [.. design.Blocks.Select(block => SmallMatrix.Lifted(block.Of(factor), Lift * block.GroupCount / rows))]);

    // C⁻¹ − (LL')⁻¹ for each group's conditional covariance C, by way of the spherical effects, where both are near I.
    private static double[] EffectiveInformation(RandomBasis basis, Matrix<double> factor, double[] covariances)
    {
        int working = basis.Dimension, q = basis.ModelBasis.RowCount;
        Matrix<double> inverse = factor.Inverse();
        double[] toSpherical = inverse.ToRowMajorArray();
        double[] toModel = basis.ToModel.TransposeAndMultiply(inverse).ToRowMajorArray();
        double[] spherical = new double[working * working];
        double[] information = new double[covariances.Length / spherical.Length * q * q];
        for (int group = 0; group < covariances.Length / spherical.Length; group++)
        {
            ReadOnlySpan<double> covariance = covariances.AsSpan(group * spherical.Length, spherical.Length);
            RowMajor.Sandwich(toSpherical, covariance, working, spherical);
            SmallMatrix.Invert(spherical, working, collinear: 0);
            for (int entry = 0; entry < spherical.Length; entry += working + 1)
            {
                spherical[entry] = Math.Max(spherical[entry] - 1, 0);
            }

            RowMajor.Sandwich(toModel, spherical, working, information.AsSpan(group * q * q, q * q));
        }

        return information;
    }
}
