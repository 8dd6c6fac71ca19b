using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Formulas;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet;

/// <summary>
/// Leads from raw columns to scores by a formula in lme4's notation, such as <c>y ~ time + (time | patient)</c>.
/// It learns the factors' levels in one pass, if there is anything to learn, and then runs the family's trainer.
/// Create it with <c>GrbLmmFormula</c> among the regression or the binary classification trainers.
/// </summary>
public sealed class GrbLmmFormulaEstimator : IEstimator<TransformerChain<GrbLmmTransformer>>
{
    private const string LabelAsNumber = "GrbLmm.LabelAsNumber";

    private readonly IHostEnvironment _environment;
    private readonly Formula _formula;
    private readonly GrbLmmBoostingOptions _options;
    private readonly IEstimator<ITransformer>? _fixedPart;
    private readonly DesignSettings _settings;
    private readonly TrainerContext _context;

    internal GrbLmmFormulaEstimator(
        IHostEnvironment environment,
        string formula,
        GrbLmmBoostingOptions options,
        IEstimator<ITransformer>? fixedPart = null)
    {
        ArgumentNullException.ThrowIfNull(formula);
        ArgumentNullException.ThrowIfNull(options);
        FormulaOptions.RequireUnset(options);
        (_environment, _fixedPart) = (environment, fixedPart);
        _formula = Formula.Parse(formula);
        _options = options.CheckedCopy();
        _settings = FormulaOptions.SettingsOf(_options, _formula);
        _context = new TrainerContext(environment, _options);

        // Each fit makes a trainer of its own, and all must deal the same folds.
        _options.Seed = _context.Folds.Seed;
    }

    /// <summary>The input's columns, with the feature vector, the label and the scores added.</summary>
    /// <param name="inputSchema">The shape of the training data.</param>
    /// <exception cref="ArgumentException">The formula does not fit the columns. The message shows where.</exception>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        DataViewSchema schema = DesignShape.PlaceholderSchema(inputSchema);
        var design = ModelDesign.Plan(_formula, schema, _settings, _ => new PlaceholderSurvey());
        SchemaShape scored = Trainer(design).GetOutputSchema(DesignShape.Append(inputSchema, design.Design));
        return DesignShape.WithoutLevelColumns(scored, design.Design);
    }

    /// <summary>Fits the model. Rows with a missing value are skipped, and counted in the model's warnings.</summary>
    /// <param name="input">The training data.</param>
    /// <returns>The step that builds the design, and the model, which is the <c>LastTransformer</c>.</returns>
    /// <exception cref="ArgumentException">The formula does not fit the data. The message shows where.</exception>
    /// <exception cref="InvalidOperationException">
    /// The rows cannot be fitted; the message names cause and cure.
    /// </exception>
    public TransformerChain<GrbLmmTransformer> Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);

        // A fixed part may read columns that the survey does not, and a cache would fetch those in another pass.
        input = _fixedPart is null ? input : RowSnapshot.Of(input);
        ModelDesign design = ModelDesign.Plan(_formula, input.Schema, _settings, request =>
        {
            using FitMonitor monitor = _context.StartFit();
            return new RowSurvey(
                request, input, rows => monitor.Report(GrbLmmStage.Reading, rows, input.GetRowCount()));
        });
        var step = new DesignTransformer(design.Design, input.Schema);
        (IDataView labelled, IEnumerable<FitWarning> skipped) = LabelledRows(input, design);
        GrbLmmTransformer fitted = Trainer(design).Fit(step.Transform(labelled));
        return new TransformerChain<GrbLmmTransformer>(step, FormulaWarnings.Revise(fitted, skipped));
    }

    private IEstimator<GrbLmmTransformer> Trainer(ModelDesign design) =>
        FormulaOptions.Trainer(_environment, design, _options, _fixedPart);

    // A Boolean cannot be missing, so the trainer cannot skip these rows itself.
    private static (IDataView Rows, IEnumerable<FitWarning> Warnings) LabelledRows(IDataView input, ModelDesign design)
    {
        if (design.Design.Outputs.FirstOrDefault(output => output.Kind == OutputKind.Flag) is not { } label)
        {
            return (input, []);
        }

        Design asNumber =
            design.Design with { Outputs = [label with { Name = LabelAsNumber, Kind = OutputKind.Number }] };
        IDataView rows = new DesignTransformer(asNumber, input.Schema).Transform(input);
        var skipped = new SkippedRows { Incomplete = rows.GetColumn<float>(LabelAsNumber).LongCount(float.IsNaN) };
        skipped.AddMissing(label.Name, skipped.Incomplete);
        return skipped.Incomplete == 0
            ? (input, [])
            : (new MLContext(seed: 0).Data.FilterRowsByMissingValues(rows, LabelAsNumber), skipped.Warnings);
    }
}
