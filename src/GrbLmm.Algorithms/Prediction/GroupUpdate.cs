using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>
/// Revises groups' effects for new rows, holding the fixed part and the variances. A group's effects and information
/// are its normal posterior so far, which is the prior for its new rows. The given model is never changed.
/// </summary>
internal sealed class GroupUpdate(MixedModel model)
{
    private readonly int _q = model.Random.Dimension;
    private readonly double[] _z = new double[model.Random.Dimension];

    // By group. Gaussian: Z'W(y − fixed part), then Z'WZ. Otherwise its rows, as LaplaceUpdate reads them.
    private readonly Dictionary<int, List<double>> _evidence = [];

    /// <summary>The model's groups, to which the caller adds new ones.</summary>
    public GroupIds Groups { get; } = model.Random.Groups.Clone();

    public long RowCount { get; private set; }

    /// <summary>Adds a row, with whatever its linear predictor holds beyond the model's own fixed effects.</summary>
    public void Add(Row row, double offset)
    {
        (double label, double weight) = (row.Label, row.Weight);
        ReadOnlySpan<float> slopes = row.Slopes;
        double fixedPart = offset + FixedPredictor.Predict(model.Fixed, row.Features, row.Indices, slopes);
        RowCount++;
        _z[0] = 1;
        for (int slope = 0; slope < slopes.Length; slope++)
        {
            _z[_q - slopes.Length + slope] = slopes[slope] - model.Random.SlopeCenters[slope];
        }

        ref List<double>? evidence = ref CollectionsMarshal.GetValueRefOrAddDefault(_evidence, row.Group, out _);
        if (model.Family == Family.Gaussian)
        {
            Span<double> sums = CollectionsMarshal.AsSpan(evidence ??= [.. new double[_q + (_q * _q)]]);
            Vectors.AddScaled(sums[.._q], _z, weight * (label - fixedPart));
            RowMajor.AddOuterProduct(sums[_q..], weight, _z);
        }
        else
        {
            (evidence ??= []).AddRange(label, weight, fixedPart);
            evidence.AddRange(_z);
        }
    }

    public MixedModel Finish()
    {
        double[] effects = new double[Groups.Count * _q];
        double[] information = new double[Groups.Count * _q * _q];
        model.Random.Effects.CopyTo(effects, 0);
        model.Random.Information.CopyTo(information, 0);
        var conditional = new ConditionalCovariance(model, model.Random);
        foreach ((int group, List<double> evidence) in _evidence)
        {
            Span<double> groupEffects = effects.AsSpan(group * _q, _q);
            Span<double> groupInformation = information.AsSpan(group * _q * _q, _q * _q);
            if (model.Family == Family.Gaussian)
            {
                Absorb(conditional, CollectionsMarshal.AsSpan(evidence), groupEffects, groupInformation);
            }
            else
            {
                LaplaceUpdate.Absorb(model.Family, conditional, CollectionsMarshal.AsSpan(evidence), groupEffects, groupInformation);
            }
        }

        return model with { Random = model.Random with { Groups = Groups, Effects = effects, Information = information } };
    }

    // γ ← γ + K(Z'Wr − Z'WZγ), with K from the old and the new rows together.
    private void Absorb(ConditionalCovariance conditional, ReadOnlySpan<double> sums, Span<double> effects, Span<double> information)
    {
        double[] surprise = sums[.._q].ToArray();
        RowMajor.AddProduct(surprise, -1, sums[_q..], effects);
        Vectors.AddScaled(information, sums[_q..], 1);
        double[] covariance = new double[_q * _q];
        conditional.Compute(information, covariance);
        RowMajor.AddProduct(effects, 1 / ConditionalCovariance.NoiseOf(model), covariance, surprise);
    }
}
