using GrbLmm.MLNet.Training;
using Microsoft.ML;

namespace GrbLmm.MLNet.Formulas;

/// <summary>A random term as a trainer is given it.</summary>
internal sealed record RandomTermColumns(
    IReadOnlyList<string> Groups, IReadOnlyList<string> Slopes, ModelMatrix Matrix);

/// <summary>A formula's design, and the names under which a trainer finds its columns.</summary>
internal sealed class ModelDesign
{
    /// <summary>The one slot, always 0, of a model without features. ML.NET has no vector of length 0.</summary>
    public const string NoFeature = "(None)";

    private readonly Calculator _calculator;
    private readonly OutputNames _names;

    private ModelDesign(SurveyRequest request, ISurvey survey)
    {
        ModelFrame frame = request.Frame;
        (Settings, _calculator) = (frame.Settings, frame.Calculator);
        _names = new OutputNames(_calculator);
        var coding = new Coding(_calculator, survey);
        Dictionary<Expr, double> origins = WantedOrigins(request, survey);
        Fixed = new ModelMatrix(frame.Fixed, frame, coding, origins, Settings.OneHot);
        if (!Fixed.SpansConstant)
        {
            throw new FormulaException(
                "The fixed part needs an intercept, or a factor whose levels stand in for one. Remove this.",
                frame.Fixed.InterceptPosition);
        }

        // Groups come first, so that they keep their names, and then what else scoring needs.
        Dictionary<Expr, string> groups =
            frame.Groups.ToDictionary(group => group, group => _names.Group(group, !request.FloatIds.Contains(group)));
        Terms = [.. frame.Random.Select(term => RandomTerm(
            [.. term.Groups.Select(group => groups[group])],
            new ModelMatrix(term.Effects, frame, coding, origins, oneHot: false)))];
        Offset = frame.Offset is { } offset ? _names.Number(offset.Label, _calculator.Lower(offset)) : null;
        LabelOrigin = request.ShiftsLabel ? Origin.Of(survey.SpreadOf(frame.Label), IsDate(frame.Label)) : 0;
        Label = ClaimLabel(frame, survey);
        Weight = frame.Weight is { } weight ? _names.ForTraining(weight.Name, "weight", weight) : null;
        Trials = frame.Trials is { } trials
            ? _names.ForTraining(trials.Label, "trials", _calculator.Lower(trials))
            : null;
        Features = _names.Claim(FeatureVector());
        Dictionary<string, SourceKind> inputs = frame.Columns.ToDictionary(column => column.Name, _calculator.KindOf);
        Design = new Design(inputs, _calculator.Factors, _names.Outputs);
    }

    public DesignSettings Settings { get; }

    public Design Design { get; }

    public ModelMatrix Fixed { get; }

    public IReadOnlyList<RandomTermColumns> Terms { get; }

    public string Features { get; }

    public string Label { get; }

    /// <summary>What was subtracted from the label.</summary>
    public double LabelOrigin { get; }

    public string? Weight { get; }

    public string? Offset { get; }

    public string? Trials { get; }

    /// <param name="formula">The formula.</param>
    /// <param name="schema">The data's columns.</param>
    /// <param name="settings">What else the design depends on.</param>
    /// <param name="survey">Learns what is asked from the data's rows.</param>
    public static ModelDesign Plan(
        Formula formula, DataViewSchema schema, DesignSettings settings, Func<SurveyRequest, ISurvey> survey) =>
        FormulaException.Showing(formula.Text, () =>
        {
            var request = new SurveyRequest(new ModelFrame(formula, schema, settings));
            return new ModelDesign(request, survey(request));
        });

    private Dictionary<Expr, double> WantedOrigins(SurveyRequest request, ISurvey survey)
    {
        Dictionary<Expr, double> worstLoss = [];
        foreach (Monomial product in request.Products)
        {
            double loss = product.Powers.Aggregate(
                1.0, (all, power) => all * Math.Pow(Origin.Loss(survey.SpreadOf(power.Key)), power.Value));
            foreach (Expr each in product.Powers.Keys)
            {
                worstLoss[each] = Math.Max(loss, worstLoss.GetValueOrDefault(each));
            }
        }

        return worstLoss
            .Select(each => (each.Key, Origin: Origin.Of(survey.SpreadOf(each.Key), IsDate(each.Key), each.Value)))
            .Where(each => each.Origin != 0)
            .ToDictionary();
    }

    private bool IsDate(Expr value) => _calculator.Holds(value, SourceKind.Date);

    private RandomTermColumns RandomTerm(string[] groups, ModelMatrix matrix)
    {
        IEnumerable<string> slopes = matrix.Terms.SelectMany(term => term.Columns()).Select(column =>
            _names.Number(MatrixTerm.NameOf(column), Expr.Product(column.Select(part => part.Value))));
        return new RandomTermColumns(groups, [.. slopes], matrix);
    }

    private string ClaimLabel(ModelFrame frame, ISurvey survey)
    {
        OutputKind kind = Settings.IsClassifier ? OutputKind.Flag : OutputKind.Number;
        if (!frame.HasTextLabel)
        {
            string name = Origin.Name(frame.Label.Label, LabelOrigin, IsDate(frame.Label));
            return _names.ForTraining(
                name, "label", _calculator.Lower(Origin.Subtract(frame.Label, LabelOrigin)), kind);
        }

        Factor outcomes = survey.FactorOf(frame.Label);
        if (outcomes.Levels.Count != 2)
        {
            throw new FormulaException(
                $"A binomial label needs two outcomes, and '{frame.Label.Name}' has {outcomes.Levels.Count}. "
                + $"Recode it, or compare it with the event, as in I({frame.Label} == \"yes\").",
                frame.Label);
        }

        Expr isSecond = Origin.Subtract(Expr.Level(_calculator.Add(outcomes)), Levels.Baseline);
        return _names.ForTraining(frame.Label.Name, "label", isSecond, kind);
    }

    private DesignOutput FeatureVector()
    {
        List<int> ranges = [];
        int first = 0;
        foreach (MatrixTerm term in Fixed.Terms)
        {
            IEnumerable<int> ends = term switch
            {
                { IsCategorical: true } => [0, (int)term.Width - 1],
                { Variables: [{ Kind: VariableKind.Vector } vector] } =>
                    Categories.Annotated(_calculator.Find(vector.Source)).SelectMany(
                        slots => new[] { slots[0], slots[^1] }),
                _ => [],
            };
            ranges.AddRange(ends.Select(end => first + end));
            first += (int)term.Width;
        }

        IEnumerable<Block> blocks = Fixed.Terms.SelectMany(term => term.Blocks());
        return new DesignOutput(
            Settings.Features, OutputKind.Vector, [.. blocks.DefaultIfEmpty(new([NoFeature], Expr.Number(0)))])
        {
            CategoryRanges = ranges,
        };
    }
}
