using GrbLmm.Algorithms.Prediction;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Training;
using Microsoft.ML;

namespace GrbLmm.MLNet.Updating;

/// <summary>Reads labelled rows for a fitted model, skipping and refusing what the trainer does.</summary>
internal sealed class LabelledRows : IDisposable
{
    private readonly GrbLmmModelParameters _parameters;
    private readonly TrainingCursor _cursor;
    private readonly int _slopeCount;

    /// <param name="parameters">The model.</param>
    /// <param name="rows">Rows that have been through the pipeline's earlier steps.</param>
    public LabelledRows(GrbLmmModelParameters parameters, IDataView rows)
    {
        InputCheck.ForUpdating(rows.Schema, parameters);
        ModelColumns columns = parameters.Columns;
        _parameters = parameters;
        _slopeCount = columns.Slopes.Count;
        Cells = columns.CreateCellIds();

        // The cursor hands over the trials and the external score as further slope variables.
        string?[] slopes =
            [.. columns.Slopes, columns.Trials, parameters.HasExternalFixedPart ? ExternalScore.Name : null];
        _cursor = new TrainingCursor(
            parameters.ExternalFixedPart is { } external ? ExternalScore.AddTo(rows, external) : rows,
            columns with { Slopes = [.. slopes.OfType<string>()] },
            Cells,
            monitor: null,
            parameters.MixedModel.LabelFamily);
    }

    /// <summary>The cells of the rows so far, which <see cref="Row.Group"/> numbers.</summary>
    public GroupIds Cells { get; }

    public SkippedRows Skipped => _cursor.Skipped;

    public long Position => _cursor.Position;

    public Row Current => _cursor.Current with { Slopes = _cursor.Current.Slopes[.._slopeCount] };

    public double Trials => _parameters.Columns.Trials is null ? 1 : _cursor.Current.Slopes[_slopeCount];

    /// <summary>The current row's linear predictor without its group effects.</summary>
    public double FixedPart =>
        FixedPredictor.Predict(_parameters.MixedModel.Fixed, Current.Features, Current.Indices, Current.Slopes)
        + _cursor.Offset
        + (_parameters.HasExternalFixedPart ? _cursor.Current.Slopes[^1] : 0);

    public bool MoveNext() => _cursor.MoveNext();

    public void Dispose() => _cursor.Dispose();
}
