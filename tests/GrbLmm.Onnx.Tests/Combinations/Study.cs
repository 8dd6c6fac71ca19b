using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML;

namespace GrbLmm.Onnx.Tests.Combinations;

/// <summary>Rows drawn from a combination's own kind of model, in which Noise has no effect.</summary>
internal sealed class Study(Combination combination)
{
    private const int Groups = 30;
    private const int Sites = 6;
    private const int Trials = 8;
    private const double Dispersion = 5;

    private static readonly double[] Effects = [.. Normal.Samples(new Random(1), 0, 0.7).Take(3 * Groups)];

    /// <summary>That of the training groups' true intercepts.</summary>
    public static double GroupVariance => Effects[..Groups].PopulationVariance();

    // A yes or no says about a fifth as much as the other labels.
    public Row[] Training => Draw(seed: 2, combination.Label == Label.YesOrNo ? 3000 : 600, firstGroup: 0);

    /// <summary>Half of these are of known groups.</summary>
    public Row[] Scoring => Draw(seed: 4, 24, firstGroup: Groups / 2);

    public static IDataView View(Row[] rows) => new MLContext(0).Data.LoadFromEnumerable(rows);

    private Row[] Draw(int seed, int count, int firstGroup)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, count).Select(_ => DrawRow(random, firstGroup + random.Next(Groups)))];
    }

    private Row DrawRow(Random random, int group)
    {
        (int site, int colour) = (random.Next(Sites), random.Next(3));
        (float x, float time, float offset) = (Uniform(), Uniform(), Uniform());
        double eta = 0.5 + Effects[group]
            + (combination.Bends ? x * x / 2 : 0) + (0.6 * x)
            + (combination.FixedPart == FixedPart.Categorical ? colour - 1 : 0)
            + (combination.Has(Extras.Offset) ? offset : 0)
            + (combination.Has(Extras.SeveralTerms) ? Effects[^(site + 1)] + (time * Effects[group + 1] / 3) : 0);
        double amount = Gamma.Sample(random, Dispersion, Dispersion / Math.Exp(eta));
        double label = combination.Label switch
        {
            Label.Gaussian => Normal.Sample(random, eta, 0.5),
            Label.YesOrNo => Bernoulli.Sample(random, SpecialFunctions.Logistic(eta)),
            Label.Successes => Binomial.Sample(random, SpecialFunctions.Logistic(eta), Trials),
            Label.Poisson => Poisson.Sample(random, Math.Exp(eta)),
            Label.NegativeBinomial => Poisson.Sample(random, amount),
            _ => amount,
        };
        float weight = 0.5f + random.NextSingle();
        return new Row(
            $"g{group}", site, $"c{colour}", x, Uniform(), time, offset, weight, Trials, (float)label, label > 0, eta);

        float Uniform() => (4 * random.NextSingle()) - 2;
    }

    internal sealed record Row(
        string Group,
        int Site,
        string Colour,
        float X,
        float Noise,
        float Time,
        float Offset,
        float CaseWeight,
        float Trials,
        float Label,
        bool Flag,
        double TruePredictor);
}
