using GrbLmm.Algorithms.External;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Training;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Trees;

/// <summary>The usable rows of a data view whose order holds still, and the engine's models of them.</summary>
internal sealed class TrainingRows : ITrainingRows
{
    private const string OffsetColumn = ChainBuilder.ScratchPrefix + "Offset";

    // Each costs up to twenty columns, and the sums grow with the square of those.
    private const int MostAddedSmoothFeatures = 16;

    private readonly ModelTraining _training;
    private readonly FitSettings _settings;
    private readonly int[] _smoothFeatures;

    public TrainingRows(ModelTraining training, FitSettings settings, int[] smoothFeatures)
    {
        (_training, _settings, _smoothFeatures) = (training, settings, smoothFeatures);
        Start = training.Fit(settings, smoothFeatures);
        if (BentBetweenGroups(Start) is [_, ..] bent)
        {
            _smoothFeatures = [.. smoothFeatures, .. bent];
            Start = training.Fit(settings, _smoothFeatures);
        }

        Cells = training.Columns.CreateCellIds();
        var positions = new List<int>();
        using TrainingCursor cursor = Cursor();
        while (cursor.MoveNext())
        {
            positions.Add(checked((int)cursor.Position));
        }

        Positions = [.. positions];
        Terms = training.Columns.GroupsOfTerms(Cells);
    }

    /// <summary>The model without an external part.</summary>
    public MixedModel Start { get; }

    /// <summary>Each row's place in the data view.</summary>
    public int[] Positions { get; }

    public int Count => Positions.Length;

    public ColumnLayout Layout => new(_training.Columns.FeatureNames.Count, _training.Columns.Slopes.Count);

    public GroupIds Cells { get; }

    public IReadOnlyList<TermGroups> Terms { get; }

    public void ForEach(RowVisitor visit)
    {
        using TrainingCursor cursor = Cursor();
        for (int number = 0; cursor.MoveNext(); number++)
        {
            visit(number, cursor.Current with { Offset = cursor.Offset });
        }
    }

    // The skipped rows stay in the view, so that the model warns of them.
    public MixedModel Fit(double[] offsets)
    {
        float[] totals = _training.Columns.Offset is { } given
            ? [.. _training.Data.GetColumn<float>(given)]
            : new float[_training.Data.GetRowCount()!.Value];
        for (int row = 0; row < Count; row++)
        {
            totals[Positions[row]] += (float)offsets[row];
        }

        var view = new WorkingView(
            _training.Data,
            [.. Enumerable.Range(0, totals.Length)],
            [TableView.Of(OffsetColumn, NumberDataViewType.Single, row => totals[row])]);
        ModelColumns columns = _training.Columns with { Offset = OffsetColumn };
        return (_training with { Data = view, Columns = columns }).Fit(_settings, _smoothFeatures);
    }

    // The random intercepts would take up the bend of a group-constant feature, and the estimator would not see it.
    private int[] BentBetweenGroups(MixedModel linear)
    {
        int[] candidates = [.. linear.Fixed.GroupConstant
            .Where(variable => variable < Layout.FeatureCount)
            .Except([.. _smoothFeatures, .. _settings.Blocks.SelectMany(block => block.Variables)])
            .Take(MostAddedSmoothFeatures)];
        MixedModel smooth = candidates is [] ? linear : _training.Fit(_settings, [.. _smoothFeatures, .. candidates]);
        return [.. smooth.Fixed.SmoothTerms.Select(term => term.Feature).Intersect(candidates)];
    }

    private TrainingCursor Cursor() => new(_training.Data, _training.Columns, Cells, _training.Monitor);
}
