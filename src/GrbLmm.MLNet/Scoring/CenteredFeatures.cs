using System.Collections.Immutable;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using static Microsoft.ML.Transforms.NormalizingTransformer;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Linear functions of the feature vector, as stock steps that keep float32's accuracy.</summary>
internal sealed class CenteredFeatures
{
    // A feature this many standard deviations from 0 would cancel against the intercept. It is never sparse either.
    private const double FarFromZero = 16;

    private readonly ChainBuilder _chain;
    private readonly string _centered;
    private readonly float[] _centers;
    private readonly float[] _scales;

    public CenteredFeatures(ChainBuilder chain, FixedEffects effects, string features)
    {
        (_chain, _centered) = (chain, features);
        var type = (VectorDataViewType)chain.Schema[features].Type;
        _centers = [.. Enumerable.Range(0, type.Size).Select(slot => IsFar(slot) ? (float)effects.Means[slot] : 0)];
        _scales = ChainBuilder.Ones(type.Size);
        if (_centers.Any(center => center != 0))
        {
            // A min-max normaliser subtracts the lower of these two rows.
            float[][] ends = [_centers, [.. _centers.Select(center => center == 0 ? 1 : center + Math.Abs(center))]];
            var rows =
                new TableView(2, TableView.Of(features, type, row => new VBuffer<float>(type.Size, [.. ends[row]])));
            _centered = features + ".Centered";
            var normalizer = chain.Context.Transforms.NormalizeMinMax(_centered, features, fixZero: false).Fit(rows);
            var affine =
                (AffineNormalizerModelParameters<ImmutableArray<float>>)normalizer.GetNormalizerModelParameters(0);
            _scales = [.. affine.Scale];
            chain.Add(normalizer);
        }

        bool IsFar(int slot) =>
            effects.Coefficients[slot] != 0
                && Math.Abs(effects.Means[slot]) > FarFromZero * effects.StandardDeviations[slot];
    }

    /// <summary>A column with bias + weights · features.</summary>
    public string Dot(double[] weights, double bias) => _chain.Dot(
        _centered,
        [.. weights.Zip(_scales, (weight, scale) => (float)(weight / scale))],
        bias + weights.Zip(_centers, (weight, center) => weight * center).Sum());
}
