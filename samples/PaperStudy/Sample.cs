using GrbLmm.MLNet;
using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.PaperStudy;

/// <summary>The paper's measures of one fit. Its "mse" is a sum of squared errors.</summary>
internal enum Measure
{
    Beta,
    Covariance,
    FalsePositives,
    Sigma,
    Gamma,
}

/// <summary>One simulated data set, with the truth behind it.</summary>
internal sealed class Sample
{
    private readonly MLContext _ml;
    private readonly Setting _setting;
    private readonly double[][] _effects = new double[Setting.Groups][];
    private readonly IDataView _data;
    private GrbLmmStatistics? _statistics;
    private readonly int _seed;

    public Sample(Setting setting, int seed)
    {
        (_setting, _seed, _ml) = (setting, seed, new MLContext(seed));
        var normal = new Normal(new MathNet.Numerics.Random.MersenneTwister(seed, threadSafe: false));
        var rows = new List<Observation>();
        for (int group = 0; group < Setting.Groups; group++)
        {
            // A part that all effects share gives them equal correlations.
            double shared = Math.Sqrt(Setting.Correlation) * normal.Sample();
            double Effect(double own) => setting.Tau * (shared + (Math.Sqrt(1 - Setting.Correlation) * own));
            double[] gamma = [.. normal.Samples().Take(setting.Effects).Select(Effect)];
            _effects[group] = gamma;
            float[] constants = [(float)normal.Sample(), (float)normal.Sample()];
            for (int row = 0; row < Setting.RowsPerGroup; row++)
            {
                IEnumerable<float> varying = normal.Samples().Take(setting.Features - 2).Select(value => (float)value);
                float[] x = [.. constants, .. varying];
                double fixedPart = Setting.Intercept + Setting.Coefficients.Zip(x, (beta, value) => beta * value).Sum();
                double slopePart = setting.Slopes ? (gamma[1] * x[2]) + (gamma[2] * x[3]) : 0;
                double label = fixedPart + gamma[0] + slopePart + (Setting.Sigma * normal.Sample());
                rows.Add(new Observation(group, (float)label, x, x[2], x[3]));
            }
        }

        SchemaDefinition schema = SchemaDefinition.Create(typeof(Observation));
        schema[nameof(Observation.Features)].ColumnType =
            new VectorDataViewType(NumberDataViewType.Single, setting.Features);
        _data = _ml.Data.LoadFromEnumerable(rows, schema);
    }

    /// <summary>Fits with the paper's 1,000 iterations and ν = 0.1, unless the options are changed.</summary>
    public GrbLmmModelParameters Fit(Action<GrbLmmTrainer.Options> configure)
    {
        var options = new GrbLmmTrainer.Options
        {
            RandomSlopeColumnNames = _setting.Slopes ? [nameof(Observation.X3), nameof(Observation.X4)] : [],
            NumberOfIterations = 1000,
            NumberOfThreads = 1,
            Seed = _seed,
        };
        configure(options);

        // The rows are summed once for all the fits.
        GrbLmmTrainer trainer = _ml.Regression.Trainers.GrbLmm(options);
        _statistics ??= trainer.ComputeStatistics(_data);
        return trainer.FitFromStatistics(_statistics).Model;
    }

    public double Score(GrbLmmModelParameters model, Measure measure) => measure switch
    {
        Measure.Beta => Square(model.Intercept - Setting.Intercept) + CoefficientErrors(model).Sum(Square),
        Measure.Covariance => CovarianceErrors(model).Sum(Square),
        Measure.FalsePositives =>
            model.Coefficients.Skip(Setting.Coefficients.Count).Average(beta => beta == 0 ? 0 : 1),
        Measure.Sigma => Square(model.ResidualVariance - Square(Setting.Sigma)),
        _ => EffectErrors(model).Sum(Square),
    };

    private static double Square(double value) => value * value;

    private static IEnumerable<double> CoefficientErrors(GrbLmmModelParameters model) =>
        model.Coefficients.Select((beta, j) => beta - Setting.Coefficients.ElementAtOrDefault(j));

    private IEnumerable<double> CovarianceErrors(GrbLmmModelParameters model) =>
        model.Covariance.SelectMany((row, a) => row.Select((entry, b) => entry - _setting.Covariance(a, b)));

    private IEnumerable<double> EffectErrors(GrbLmmModelParameters model) => _effects.SelectMany((truth, group) =>
        truth.Zip(model.RandomEffects[$"{group}"], (expected, estimate) => estimate - expected));

    private sealed record Observation(int GroupId, float Label, float[] Features, float X3, float X4);
}
