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
            double[] gamma = _effects[group] = [.. normal.Samples().Take(setting.Effects).Select(own => setting.Tau * (shared + (Math.Sqrt(1 - Setting.Correlation) * own)))];
            float[] constants = [(float)normal.Sample(), (float)normal.Sample()];
            for (int row = 0; row < Setting.RowsPerGroup; row++)
            {
                float[] x = [.. constants, .. normal.Samples().Take(setting.Features - 2).Select(value => (float)value)];
                double label = Setting.Intercept + Setting.Coefficients.Zip(x, (beta, value) => beta * value).Sum()
                    + gamma[0] + (setting.Slopes ? (gamma[1] * x[2]) + (gamma[2] * x[3]) : 0) + (Setting.Sigma * normal.Sample());
                rows.Add(new Observation(group, (float)label, x, x[2], x[3]));
            }
        }

        SchemaDefinition schema = SchemaDefinition.Create(typeof(Observation));
        schema[nameof(Observation.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, setting.Features);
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
        return trainer.FitFromStatistics(_statistics ??= trainer.ComputeStatistics(_data)).Model;
    }

    public double Score(GrbLmmModelParameters model, Measure measure) => measure switch
    {
        Measure.Beta => Square(model.Intercept - Setting.Intercept) + model.Coefficients.Select((beta, j) => Square(beta - Setting.Coefficients.ElementAtOrDefault(j))).Sum(),
        Measure.Covariance => model.Covariance.SelectMany((row, a) => row.Select((entry, b) => Square(entry - _setting.Covariance(a, b)))).Sum(),
        Measure.FalsePositives => model.Coefficients.Skip(Setting.Coefficients.Count).Average(beta => beta == 0 ? 0 : 1),
        Measure.Sigma => Square(model.ResidualVariance - Square(Setting.Sigma)),
        _ => _effects.SelectMany((truth, group) => truth.Zip(model.RandomEffects[$"{group}"], (expected, estimate) => Square(estimate - expected))).Sum(),
    };

    private static double Square(double value) => value * value;

    private sealed record Observation(int GroupId, float Label, float[] Features, float X3, float X4);
}
