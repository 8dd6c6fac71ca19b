using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Terms;

/// <summary>Turns the model of a widened problem into one of the user's own variables, with smooth terms.</summary>
internal sealed class SmoothAssembly(SmoothDesign design)
{
    private readonly int _first = design.Narrow.FeatureCount;
    private readonly int _end = design.Wide.FeatureCount;

    public MixedModel Narrow(MixedModel wide) => wide with
    {
        Fixed = new FixedEffects
        {
            Intercept = wide.Fixed.Intercept,
            Coefficients = Values(wide.Fixed.Coefficients),
            Means = Values(wide.Fixed.Means),
            StandardDeviations = Values(wide.Fixed.StandardDeviations),
            GroupConstant = Variables(wide.Fixed.GroupConstant),
            AddedSlopes = Variables(wide.Fixed.AddedSlopes),
            SmoothTerms = [.. Terms(wide.Fixed.Coefficients)],
            Uncertainty = Narrow(wide.Fixed.Uncertainty),
        },
        Inference = wide.Inference.Renumbered(variable => IsOwn(variable) ? Variables([variable])[0] : null),
        Training = wide.Training with
        {
            Path = Narrow(wide.Training.Path),
            SelectionFrequencies = Frequencies(wide.Training.SelectionFrequencies),
        },
    };

    private bool IsOwn(int variable) => variable < _first || variable >= _end;

    private double[] Values(double[] byVariable) => [.. byVariable[.._first], .. byVariable[_end..]];

    private int[] Variables(int[] variables) =>
        [.. variables.Where(IsOwn).Select(variable => variable < _first ? variable : variable - _end + _first)];

    private IEnumerable<SmoothTerm> Terms(double[] coefficients) => design.Deviations
        .Zip(design.Columns, (deviation, columns) =>
            deviation.Basis.ToTerm(deviation.Feature, Array.ConvertAll(columns, column => coefficients[column])))
        .Where(term => term.Pieces.Any(coefficient => coefficient != 0));

    // The averaged variances and the degrees of freedom go on counting the smooth terms.
    private FixedUncertainty Narrow(FixedUncertainty wide)
    {
        int size = wide.Variables.Length + 1;
        int[] kept = wide.Covariance.Length == 0
            ? []
            : [.. Enumerable.Range(0, size).Where(i => i == 0 || IsOwn(wide.Variables[i - 1]))];
        double[] covariance = [.. kept.SelectMany(i => kept.Select(j => wide.Covariance[(i * size) + j]))];
        return wide with { Variables = Variables(wide.Variables), Covariance = covariance };
    }

    private CoefficientPath Narrow(CoefficientPath wide)
    {
        int[] ends = new int[wide.Ends.Length];
        for (int iteration = 0, change = 0, kept = 0; iteration < ends.Length; iteration++)
        {
            for (; change < wide.Ends[iteration]; change++)
            {
                kept += IsOwn(wide.Variables[change]) ? 1 : 0;
            }

            ends[iteration] = kept;
        }

        double[] changes = [.. wide.Changes.Where((_, change) => IsOwn(wide.Variables[change]))];
        return new CoefficientPath(wide.Intercepts, ends, Variables(wide.Variables), changes);
    }

    // A smooth feature is as stable as the more stable of its two parts.
    private double[] Frequencies(double[] wide)
    {
        if (wide.Length == 0)
        {
            return [];
        }

        double[] narrow = Values(wide);
        foreach ((SmoothDeviation deviation, int[] columns) in design.Deviations.Zip(design.Columns))
        {
            narrow[deviation.Feature] = Math.Max(narrow[deviation.Feature], columns.Max(column => wide[column]));
        }

        return narrow;
    }
}
