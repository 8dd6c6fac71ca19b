using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.Workbench.Output;

namespace GrbLmm.Workbench.Modeling;

/// <summary>
/// Undoes a design's origins: a + b(x − origin) is (a − b · origin) + bx, and so on for powers and products.
/// </summary>
internal static class FileScale
{
    private const string Intercept = GrbLmmModelParameters.InterceptName;

    public static bool HasOrigins(ModelDesign design) =>
        design.LabelOrigin != 0 || Matrices(design).Any(matrix => matrix.Unshifted.Count > 0);

    public static FitResult Restore(FitResult result, ModelDesign design)
    {
        // A slope that is no feature has its fixed effect among them too.
        var unshifted = Matrices(design)
            .SelectMany(matrix => matrix.Unshifted)
            .DistinctBy(column => column.Key)
            .ToDictionary();
        var effects = Move([Intercept, .. result.FeatureNames], [result.Intercept, .. result.Coefficients], unshifted);
        var features = effects.Skip(1).Where(effect => effect.Name != ModelDesign.NoFeature).ToList();
        return result with
        {
            Intercept = design.LabelOrigin + effects[0].Value,
            FeatureNames = [.. features.Select(effect => effect.Name)],
            Coefficients = [.. features.Select(effect => effect.Value)],
            Terms = [.. result.Terms.Zip(design.Terms, (term, columns) => Restore(term, columns.Matrix))],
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

        string[] names = [.. matrix.HasIntercept ? [Intercept] : Array.Empty<string>(),
            .. matrix.Terms.SelectMany(each => each.Names)];
        IReadOnlyList<double> Moved(IEnumerable<double> effects) =>
            [.. Move(names, [.. effects], matrix.Unshifted).Select(effect => effect.Value)];
        var halfMoved = term.Covariance.Select(Moved).ToList();
        return term with
        {
            EffectNames = [.. names.Select(name => matrix.Unshifted.GetValueOrDefault(name)?.Name ?? name)],
            Covariance = [.. halfMoved.Select((_, column) => Moved(halfMoved.Select(row => row[column])))],
            RandomEffects = term.RandomEffects.ToDictionary(group => group.Key, group => Moved(group.Value)),
        };
    }

    private static List<(string Name, double Value)> Move(
        string[] names, double[] values, Dictionary<string, UnshiftedColumn> unshifted)
    {
        List<(string Name, double Value)> moved =
            [.. names.Zip(values, (name, value) =>
                unshifted.TryGetValue(name, out var column) ? (column.Name, 0) : (name, value))];
        foreach (var (shifted, value) in names.Zip(values))
        {
            foreach (var (name, multiple) in unshifted.GetValueOrDefault(shifted)?.Summands ?? [])
            {
                if (!moved.Exists(effect => effect.Name == name))
                {
                    moved.Add((name, 0));
                }

                var position = moved.FindIndex(effect => effect.Name == name);
                moved[position] = (name, moved[position].Value + (multiple * value));
            }
        }

        return moved;
    }
}
