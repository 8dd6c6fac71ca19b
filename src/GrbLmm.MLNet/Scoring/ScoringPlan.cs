using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using static GrbLmm.MLNet.Scoring.Quantity;

namespace GrbLmm.MLNet.Scoring;

/// <summary>What a row's outputs are. <see cref="ScoringChain"/> and the ONNX export only write this out.</summary>
internal sealed class ScoringPlan
{
    // exp of this is about the largest float.
    private const double LargestLogMean = 88;

    private readonly GrbLmmModelParameters _parameters;
    private readonly FixedEffects _effects;
    private readonly LinkKind _link;
    private readonly Quantity[] _slopes;
    private readonly Quantity _population;

    public ScoringPlan(GrbLmmModelParameters parameters)
    {
        (MixedModel model, ModelColumns columns) = (parameters.MixedModel, parameters.Columns);
        (_parameters, _effects, _link) = (parameters, model.Fixed, model.LabelFamily.LinkKind);
        _slopes = [.. columns.Slopes.Select(slope => new Input(slope))];
        Terms = [.. model.Terms.Zip(columns.Terms, (term, itsColumns) => new TermPlan(term, itsColumns, _slopes))];
        string?[] added = [parameters.HasExternalFixedPart ? ExternalScore.Name : null, columns.Offset];
        _population = Sum([
            LinearIn(_effects.Intercept, _effects.Coefficients),
            .. _effects.SmoothTerms.Select(term => Curve(term, new Feature(term.Feature))),
            .. added.OfType<string>().Select(column => new Input(column)),
        ]);
        Predictor = Sum([_population, .. Terms.Select(term => term.Effect)]);
    }

    public IReadOnlyList<TermPlan> Terms { get; }

    /// <summary>The linear predictor, with the effects of those of the row's groups that are known.</summary>
    public Quantity Predictor { get; }

    public static Quantity Logistic(Quantity logOdds) => 1 / (1 + Exp(0 - logOdds));

    public static Quantity BoundedExp(Quantity x) => Exp(AtMost(x, LargestLogMean));

    /// <summary>A piecewise cubic, as a binary search over its pieces.</summary>
    public static Quantity Curve(SmoothTerm term, Quantity x)
    {
        return Pieces(0, term.Knots.Length);

        Quantity Pieces(int first, int last)
        {
            if (first < last)
            {
                int knot = (first + last) / 2;
                return IfLess(x, term.Knots[knot], Pieces(first, knot), Pieces(knot + 1, last));
            }

            double[] c = term.Pieces[(SmoothTerm.Order * first)..(SmoothTerm.Order * (first + 1))];
            Quantity distance = x - term.Knots[Math.Max(first - 1, 0)];
            return c[0] + (distance * (c[1] + (distance * (c[2] + (distance * c[3])))));
        }
    }

    /// <summary>The columns, Score first. A classifier's probability and label follow from its Score.</summary>
    public IReadOnlyList<(string Name, Quantity Value)> Outputs()
    {
        (Quantity score, Quantity population) = (Predictor, _population);
        if (_parameters.AveragesOverGroups)
        {
            Quantity open = Sum(Terms.Select(term => IfLess(0, term.IsKnown, 0, term.PriorVariance)));
            score = IfLess(0, open, Averaged(score, open), score);
            population = Averaged(population, Sum(Terms.Select(term => term.PriorVariance)));
        }

        List<(string, Quantity)> outputs =
            [(OutputShape.Score, AsScore(score)), (OutputShape.PopulationScore, AsScore(population))];
        if (_parameters.Scoring.IntervalLevel is { } level)
        {
            var interval = new IntervalPlan(this, _parameters, level);
            outputs.AddRange([(OutputShape.Lower, interval.End(side: -1)), (OutputShape.Upper, interval.End(side: 1))]);
        }

        return outputs;
    }

    /// <summary>
    /// intercept + variables · coefficients. Slope variables are centred, so that nothing large cancels.
    /// </summary>
    public Quantity LinearIn(double intercept, double[] coefficients)
    {
        int featureCount = coefficients.Length - _slopes.Length;
        int[] used = [.. Enumerable.Range(featureCount, _slopes.Length).Where(slope => coefficients[slope] != 0)];
        double bias = intercept + used.Sum(slope => coefficients[slope] * _effects.Means[slope]);
        return Sum([
            new Linear(coefficients[..featureCount], bias),
            .. used.Select(slope => coefficients[slope] * (_slopes[slope - featureCount] - _effects.Means[slope])),
        ]);
    }

    private Quantity AsScore(Quantity predictor) => _link switch
    {
        LinkKind.Log => BoundedExp(predictor),
        LinkKind.Logit when !_parameters.IsClassifier => Logistic(predictor),
        _ => predictor,
    };

    // LabelFamily.Averaged, as a formula.
    private Quantity Averaged(Quantity predictor, Quantity variance)
    {
        if (_link == LinkKind.Log)
        {
            return predictor + (0.5 * variance);
        }

        // The rarer outcome's probability keeps its digits.
        (Quantity size, Quantity spread) = (Abs(predictor), Sqrt(variance));
        Quantity held = AtMost(size, BinomialFamily.LargestAveragedLogOdds);
        Quantity rarer = NormalAverage.Nodes
            .Select(node => node.Weight / (1 + Exp(held + (spread * node.Node))))
            .Aggregate((sum, addend) => sum + addend);
        return IfLess(predictor, 0, -1, 1) * (Log((1 - rarer) / rarer) + (size - held));
    }
}
