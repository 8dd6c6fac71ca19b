using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Prediction;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Model;

/// <summary>A model's long tables as data views.</summary>
internal static class ParameterViews
{
    public static IDataView RandomEffects(MixedModel model, GrbLmmTermParameters term)
    {
        RandomEffects random = term.Term;
        int q = random.Dimension;
        var effects = new EffectsByGroup(random);
        double[] deviations = ConditionalStandardDeviations(model, random);
        return new TableView(
            random.Effects.Length,
            TableView.Text("Group", row => random.Groups[row / q]),
            TableView.Text("Effect", row => term.EffectNames[row % q]),
            TableView.Number("Value", row => effects.At(row / q)[row % q]),
            TableView.Number("StandardDeviation", row => deviations[row]));
    }

    /// <summary>q values per group, around the slope variables' own zero.</summary>
    public static double[] ConditionalStandardDeviations(MixedModel model, RandomEffects random)
    {
        int q = random.Dimension;
        var conditional = new ConditionalCovariance(model, random);
        double[] covariance = new double[q * q];
        double[] atZero = [1, .. random.SlopeCenters.Select(center => -center)];
        double[] deviations = new double[random.Effects.Length];
        for (int group = 0; group < random.Groups.Count; group++)
        {
            conditional.Compute(random.Information.AsSpan(group * q * q, q * q), covariance);
            for (int effect = 0; effect < q; effect++)
            {
                double variance = effect == 0 && random.HasIntercept
                    ? SmallMatrix.Bilinear(atZero, covariance, atZero)
                    : covariance[effect * (q + 1)];
                deviations[(group * q) + effect] = Math.Sqrt(Math.Max(variance, 0));
            }
        }

        return deviations;
    }

    public static IDataView CoefficientPath(GrbLmmModelParameters parameters)
    {
        CoefficientPath path = parameters.MixedModel.Training.Path;
        Series[] series = [.. Enumerable.Range(0, path.Variables.Length)
            .GroupBy(change => path.Variables[change])
            .OrderBy(changes => changes.Key)
            .Select(changes => new Series(parameters.VariableName(changes.Key), [.. changes], path))];
        int width = series.Length + 1;
        return new TableView(
            checked(path.Intercepts.Length * width),
            TableView.Of("Iteration", NumberDataViewType.Int32, row => row / width),
            TableView.Text(
                "Feature",
                row => row % width == 0 ? GrbLmmModelParameters.InterceptName : series[(row % width) - 1].Name),
            TableView.Number(
                "Coefficient",
                row => row % width == 0
                    ? path.Intercepts[row / width]
                    : series[(row % width) - 1].After(path.Ends[row / width])));
    }

    /// <summary>One variable's coefficient after each of its changes.</summary>
    private sealed class Series
    {
        private readonly int[] _changes;
        private readonly double[] _totals;

        public Series(string name, int[] changes, CoefficientPath path)
        {
            (Name, _changes) = (name, changes);
            _totals = new double[changes.Length + 1];
            for (int index = 0; index < changes.Length; index++)
            {
                _totals[index + 1] = _totals[index] + path.Changes[changes[index]];
            }
        }

        public string Name { get; }

        public double After(int changeCount)
        {
            int found = Array.BinarySearch(_changes, changeCount);
            return _totals[found >= 0 ? found : ~found];
        }
    }
}
