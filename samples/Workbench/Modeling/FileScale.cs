using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Modeling;

/// <summary>Undoes each <see cref="Variable.Origin"/>. Slopes stay as they are; the fixed and random intercepts move.</summary>
internal static class FileScale
{
    public static FitResult Restore(FitResult result, Design design)
    {
        var renamed = design.Predictors.Where(variable => variable.Name != variable.Source.Name).ToDictionary(variable => variable.Name);
        var origins = result.FeatureNames.Select(name => renamed.GetValueOrDefault(name)?.Origin ?? 0);
        var slopeOrigins = design.Slopes.Select(slope => slope.Origin).ToArray();

        // a + b(x - origin) = (a - b * origin) + bx, a linear map T of a group's effects, under which Q becomes TQT'.
        IReadOnlyList<double> Move(IReadOnlyList<double> effects) =>
            [effects[0] - slopeOrigins.Zip(effects.Skip(1), (origin, slope) => origin * slope).Sum(), .. effects.Skip(1)];
        var halfMoved = result.Covariance.Select(Move).ToList();

        // Concatenate puts a column's name before its categories only if it joins several columns.
        var (prefix, prefixed) = design.Data.Features.ToList() is [TextColumn only] ? (only.Name + ".", only.Values.Distinct().Count()) : ("", 0);

        return result with
        {
            Intercept = design.Label.Origin + result.Intercept - origins.Zip(result.Coefficients, (origin, slope) => origin * slope).Sum(),
            FeatureNames = [.. result.FeatureNames.Select((name, index) => index < prefixed ? prefix + name : renamed.GetValueOrDefault(name)?.Source.Name ?? name)],
            Covariance = [.. halfMoved.Select((_, column) => Move([.. halfMoved.Select(row => row[column])]))],
            RandomEffects = result.RandomEffects.ToDictionary(group => group.Key, group => Move(group.Value)),
        };
    }
}
