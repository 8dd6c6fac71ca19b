using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.Workbench.Output;

namespace GrbLmm.Workbench.Modeling;

/// <summary>
/// Undoes a design's origins: a + b(x − origin) is (a − b · origin) + bx, and so on for powers and products. Each
/// effect on the file's scale is thus a weighted sum of the fitted ones.
/// </summary>
internal sealed class FileScale
{
    private const string Intercept = GrbLmmModelParameters.InterceptName;

    private readonly IReadOnlyList<string> _fittedNames;
    private readonly List<(string Name, List<(int Fitted, double Weight)> Summands)> _effects;

    private FileScale(IReadOnlyList<string> fittedNames, Dictionary<string, UnshiftedColumn> unshifted)
    {
        _fittedNames = fittedNames;
        _effects = [.. fittedNames.Select((name, fitted) => unshifted.TryGetValue(name, out var column)
            ? (column.Name, [])
            : (name, new List<(int, double)> { (fitted, 1) }))];
        foreach (var (fitted, shifted) in fittedNames.Index())
        {
            foreach (var (name, multiple) in unshifted.GetValueOrDefault(shifted)?.Summands ?? [])
            {
                if (!_effects.Exists(effect => effect.Name == name))
                {
                    _effects.Add((name, []));
                }

                _effects.Find(effect => effect.Name == name).Summands.Add((fitted, multiple));
            }
        }

        _effects.RemoveAll(effect => effect.Name == ModelDesign.NoFeature);
    }

    private string[] Names => [.. _effects.Select(effect => effect.Name)];

    public static bool HasOrigins(ModelDesign design) =>
        design.LabelOrigin != 0 || Matrices(design).Any(matrix => matrix.Unshifted.Count > 0);

    public static FitResult ResultOf(GrbLmmModelParameters model, ModelDesign design, double fitSeconds)
    {
        // A slope that is no feature has its fixed effect among them too.
        var unshifted = Matrices(design).SelectMany(matrix => matrix.Unshifted).DistinctBy(column => column.Key);
        var scale = new FileScale([Intercept, .. model.FeatureNames], unshifted.ToDictionary());
        var effects = scale.Move([model.Intercept, .. model.Coefficients]);
        var result = FitResult.Of(model, fitSeconds);
        return result with
        {
            Intercept = design.LabelOrigin + effects[0],
            FeatureNames = scale.Names[1..],
            Coefficients = effects[1..],
            Terms = [.. result.Terms.Zip(design.Terms, (term, columns) => Restore(term, columns.Matrix))],
            Inference = model.Inference is { } inference ? scale.Estimates(inference, design.LabelOrigin) : [],
        };
    }

    private static IEnumerable<ModelMatrix> Matrices(ModelDesign design) =>
        [design.Fixed, .. design.Terms.Select(term => term.Matrix)];

    // Moving a group's effects is a linear map T, under which Q becomes TQT'.
    private static TermResult Restore(TermResult term, ModelMatrix matrix)
    {
        if (matrix.Unshifted.Count == 0)
        {
            return term;
        }

        var slopes = matrix.Terms.SelectMany(each => each.Names);
        var scale = new FileScale([.. matrix.HasIntercept ? slopes.Prepend(Intercept) : slopes], matrix.Unshifted);
        var halfMoved = term.Covariance.Select(scale.Move).ToList();
        return term with
        {
            EffectNames = scale.Names,
            Covariance = [.. halfMoved.Select((_, column) => scale.Move([.. halfMoved.Select(row => row[column])]))],
            RandomEffects = term.RandomEffects.ToDictionary(
                group => group.Key, IReadOnlyList<double> (group) => scale.Move(group.Value)),
        };
    }

    private double[] Move(IReadOnlyList<double> fitted) =>
        [.. _effects.Select(effect => effect.Summands.Sum(summand => summand.Weight * fitted[summand.Fitted]))];

    // An effect has an interval only if all that go into it were refitted.
    private Dictionary<string, EstimateResult> Estimates(GrbLmmInference inference, double labelOrigin)
    {
        HashSet<string> estimated = [.. inference.Coefficients.Select(estimate => estimate.Name)];
        Dictionary<string, EstimateResult> estimates = [];
        foreach (var (name, summands) in _effects)
        {
            (string Name, double Weight)[] terms =
                [.. summands.Select(each => (_fittedNames[each.Fitted], each.Weight))];
            if (terms.Any(term => estimated.Contains(term.Name)) && terms.All(term => inference.Covers(term.Name)))
            {
                estimates.TryAdd(
                    name, EstimateResult.Of(inference.Contrast(terms), name == Intercept ? labelOrigin : 0));
            }
        }

        return estimates;
    }
}
