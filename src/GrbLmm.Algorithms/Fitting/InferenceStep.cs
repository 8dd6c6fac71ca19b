using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Inference;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>
/// Decides which of a model's coefficients can have intervals, and states those on the data's own scale.
/// </summary>
internal sealed class InferenceStep
{
    // The time grows with the square of the columns, times the values of each. These bounds keep it to seconds.
    private const int MostColumns = 256;
    private const double MostProducts = 1L << 30;

    private readonly Problem _problem;
    private readonly RuleResult _result;
    private readonly MixedModel _model;
    private readonly InferenceSetup _setup;
    private readonly int _mostColumns;

    private InferenceStep(Problem problem, RuleResult result, MixedModel model)
    {
        (_problem, _result, _model) = (problem, result, model);
        double information = problem.All.RowCount * (problem.Totals?.Information ?? 1);
        _setup = new InferenceSetup(result.Likelihood, result.End, information, problem.Settings.Workers);
        _mostColumns = (int)Math.Min(MostColumns, Math.Sqrt(MostProducts / _setup.ValuesPerColumn));
    }

    private ColumnLayout Layout => _problem.All.Layout;

    public static MixedModel Complete(Problem problem, RuleResult result, MixedModel model)
    {
        FitSettings settings = problem.Settings;
        if (!settings.Infers || model.Warnings.Any(warning => warning.Code is "ConstantLabel" or "ExactFit"))
        {
            return model;
        }

        // Only the default rule forces the slope variables, but their mean slopes belong in every refit.
        LearnerPlan learners =
            problem.Learners with { Forced = [.. problem.Learners.Forced.Union(problem.SlopeCarriers)] };
        Learner[] candidates = Array.FindAll(
            learners.Competitors(), learner => learner.Variables.Any(variable => problem.All.Spreads[variable] > 0));
        bool isRunOut = result.IsRunOut && settings.Stability is null && settings.Bending.Length == 0;
        if (isRunOut || (candidates.Length == 0 && (settings.Rule != RuleKind.Published || settings.Forced.Length > 0)))
        {
            return new InferenceStep(problem, result, model).OfAll(learners.Forced, candidates);
        }

        return settings.Forced.Except(settings.Bending).Any()
            ? new InferenceStep(problem, result, model).BesideSelection(learners.Forced, candidates)
            : model;
    }

    private MixedModel OfAll(int[] forced, Learner[] candidates)
    {
        // Of columns that repeat each other, the refit must use those that the model does.
        double[] fitted = _result.End.Residual.ToDense(Layout.Width);
        int[] variables = [.. forced, .. candidates.SelectMany(learner => learner.Variables)];
        int[] columns = [Layout.Ones, .. variables.OrderBy(variable => fitted[variable] == 0)];
        bool isAffordable = columns.Length <= _mostColumns;
        columns = isAffordable
            ? _setup.Independent(columns)
            : [Layout.Ones, .. variables.Where(variable => fitted[variable] != 0)];
        MixedModel model =
            isAffordable ? Refitted(columns, [InferenceRecord.Intercept, .. variables.Order()]) : TooMany();
        bool hasScale = _problem.Totals is null || _result.End.Family.HasDispersion;
        int variances =
            _problem.Design.Blocks.Sum(block => block.Dimension * (block.Dimension + 1) / 2) + (hasScale ? 1 : 0);
        int count = _problem.Settings.Rule == RuleKind.Published ? 0 : columns.Length + variances;
        return model with { Inference = model.Inference with { ParameterCount = count } };
    }

    private MixedModel BesideSelection(int[] forced, Learner[] candidates)
    {
        if (forced.Length >= _mostColumns)
        {
            return TooMany();
        }

        var selection =
            new DoubleSelection(_setup, _setup.Independent([Layout.Ones, .. forced]), candidates, _mostColumns);
        int[] columns = _setup.Independent(selection.Columns);
        MixedModel model = Refitted(columns, [.. forced.Except(_problem.Settings.Bending).Order()]);
        int[] controls = [.. columns.Except([Layout.Ones, .. forced]).Order()];
        model = model with { Inference = model.Inference with { Controls = controls } };
        return !selection.IsCutShort ? model : Warned(model, new FitWarning(
            "TooManyConfounders",
            "More features predict the kept ones than these rows and groups can adjust for, so the intervals may be " +
            "off centre. Remove features that cannot be confounders, or keep fewer."));
    }

    private MixedModel Refitted(int[] columns, int[] variables)
    {
        if (columns.Length >= _setup.Rows)
        {
            return LeftOut("There are as many coefficients as rows", "Keep fewer features.");
        }

        // The model itself is sound, so a refit that diverges must not take it along.
        try
        {
            InferenceRecord inference = RecordOf(UnshrunkFit.Of(_setup, columns), columns, variables);
            IEnumerable<double> numbers =
                [.. inference.Estimates, .. inference.Covariance, .. inference.Sensitivities.SelectMany(each => each)];
            return numbers.All(double.IsFinite) ? _model with { Inference = inference } : NoMaximum();
        }
        catch (Exception failure) when (failure is InvalidOperationException or NonConvergenceException)
        {
            return NoMaximum();
        }
    }

    private InferenceRecord RecordOf(UnshrunkFit fit, int[] columns, int[] variables)
    {
        var recorder = new PathRecorder(_problem, _result.Likelihood.Shift, _problem.Learners.Blocks);

        // The model's own scale is an affine map of the columns' coefficients.
        Vector<double> OwnScale(int[] some, double[] coefficients)
        {
            (double intercept, double[] own) = recorder.OwnScale(Combination.Residual(Layout, some, coefficients));
            return Vector<double>.Build.Dense(
                Array.ConvertAll(variables, variable => variable < 0 ? intercept : own[variable]));
        }

        Vector<double> origin = OwnScale([], []);
        Matrix<double> map =
            Matrix<double>.Build.DenseOfColumnVectors(columns.Select(column => OwnScale([column], [1]) - origin));
        double[] Mapped(Matrix<double> covariance) => (map * covariance).TransposeAndMultiply(map).ToRowMajorArray();

        bool isIdentified = !_model.Warnings.Any(warning => warning.Code == "VariancesNotIdentified");
        return new InferenceRecord
        {
            Variables = variables,
            Estimates = [.. OwnScale(columns, fit.Coefficients)],
            Covariance = Mapped(fit.Covariance),
            Sensitivities = Array.ConvertAll(fit.Sensitivities, Mapped),
            Deviations = isIdentified ? DeviationProfile.All(_setup, fit) : [],
        };
    }

    private MixedModel NoMaximum() =>
        LeftOut("The unshrunk likelihood has no clear maximum", "See the other warnings, or simplify the model.");

    private MixedModel TooMany() => LeftOut(
        $"Standard errors for more than {_mostColumns - 1} features would take too long on these data",
        "Keep only the features whose effects you need, and let the others be selected.");

    private MixedModel LeftOut(string cause, string cure) =>
        Warned(
            _model, new FitWarning("InferenceLeftOut", $"{cause}, so the model has no confidence intervals. {cure}"));

    private static MixedModel Warned(MixedModel model, FitWarning warning) =>
        model with { Warnings = [.. model.Warnings, warning] };
}
