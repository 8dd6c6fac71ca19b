using System.Globalization;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Training;

/// <summary>
/// Steps through the usable rows of a data view. It skips and counts rows with a missing value or weight 0, and refuses
/// infinite values, negative weights and impossible labels. Only a usable row's cell is numbered.
/// </summary>
internal sealed class TrainingCursor : IDisposable
{
    private const int Label = 0;
    private const int Weight = 1;
    private const int OffsetValue = 2;
    private const int Trials = 3;
    private const int FirstSlope = 4;

    // Progress is reported, and cancellation heard, every few milliseconds at any width.
    private const int ValuesPerReport = 1 << 22;
    private const int FewestRowsPerReport = 64;
    private const int MostRowsPerReport = 1 << 14;

    private readonly ModelColumns _columns;
    private readonly FitMonitor? _monitor;
    private readonly DataViewRowCursor _cursor;
    private readonly LabelFamily? _family;
    private readonly CellReader _groups;
    private readonly ValueGetter<VBuffer<float>> _getFeatures;
    private readonly string?[] _names;
    private readonly (int Slot, ValueGetter<float> Get)[] _getters;
    private readonly float[] _scalars;
    private readonly int _featureCount;
    private readonly long? _total;
    private readonly long _rowsPerReport;
    private VBuffer<float> _features;
    private int _group;
    private float _label;
    private float _weight;
    private long _read;
    private long _nextReport;

    /// <param name="data">The rows.</param>
    /// <param name="columns">Their columns.</param>
    /// <param name="ids">The cells, of the kind that <see cref="Cells.CreateCellIds"/> makes.</param>
    /// <param name="monitor">Receives progress.</param>
    /// <param name="family">The family that checks each label, if any. Successes of trials are always checked.</param>
    public TrainingCursor(
        IDataView data, ModelColumns columns, GroupIds ids, FitMonitor? monitor, LabelFamily? family = null)
    {
        _family = family;
        (_columns, _monitor, _total) = (columns, monitor, data.GetRowCount());
        _names = [columns.Label, columns.Weight, columns.Offset, columns.Trials, .. columns.Slopes];
        _scalars = new float[_names.Length];
        _scalars[Weight] = 1;
        _featureCount = columns.FeatureNames.Count;
        _rowsPerReport = Math.Clamp(ValuesPerReport / _featureCount, FewestRowsPerReport, MostRowsPerReport);
        string[] needed = [.. _names.OfType<string>(), columns.Features, .. columns.GroupColumns.Select(id => id.Name)];
        _cursor = data.GetRowCursor(needed.Distinct().Select(name => data.Schema[name]));
        _groups = new CellReader(_cursor, columns.GroupColumns, ids);
        _getFeatures = _cursor.GetGetter<VBuffer<float>>(data.Schema[columns.Features]);
        _getters = [.. _names.Index()
            .Where(scalar => scalar.Item is not null)
            .Select(scalar => (scalar.Index, GetterOf(data.Schema[scalar.Item!])))];
    }

    public SkippedRows Skipped { get; } = new();

    /// <summary>The current row's place in the data view, from 0.</summary>
    public long Position => _read - 1;

    public long UsableCount => _read - Skipped.Incomplete - Skipped.Weightless;

    public float Offset => _scalars[OffsetValue];

    /// <summary>Σ w log C(n, k) over the rows so far: what successes of trials add to the log-likelihood.</summary>
    public double LogLikelihoodConstant { get; private set; }

    /// <summary>
    /// The current row, valid until the next move. A Boolean label is 0 or 1, and k successes of n trials are the label
    /// k / n with n times the weight.
    /// </summary>
    public Row Current => new()
    {
        Group = _group,
        Label = _label,
        Weight = _weight,
        Features = _features.GetValues(),
        Indices = _features.GetIndices(),
        Slopes = _scalars.AsSpan(FirstSlope),
    };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool MoveNext()
    {
        while (true)
        {
            if (_read == _nextReport)
            {
                _nextReport += _rowsPerReport;
                _monitor?.Report(GrbLmmStage.Reading, _read, _total);
            }

            if (!_cursor.MoveNext())
            {
                _monitor?.Report(GrbLmmStage.Reading, _read, _read);
                return false;
            }

            _read++;
            _getFeatures(ref _features);
            bool usable = _groups.Read() & Vectors.AllFinite(_features.GetValues());
            foreach ((int slot, ValueGetter<float> get) in _getters)
            {
                get(ref _scalars[slot]);
                usable &= float.IsFinite(_scalars[slot]);
            }

            if (_features.Length != _featureCount)
            {
                throw Refusal(
                    $"column '{_columns.Features}' has {_features.Length} values in place of {_featureCount}",
                    "Give every row the declared number of features.");
            }

            if (usable && _scalars[Weight] > 0 && AcceptLabel())
            {
                _group = _groups.GetOrAdd();
                return true;
            }

            SkipOrRefuse();
        }
    }

    /// <summary>After the last row: refuses data that had no usable one.</summary>
    public void RequireRows()
    {
        if (UsableCount == 0)
        {
            string?[] weights = [_columns.Weight, _columns.Trials];
            throw Skipped.NoUsableRows(string.Join("' or '", weights.OfType<string>()));
        }
    }

    /// <summary>An error about the current row.</summary>
    public InvalidOperationException Refusal(FormattableString problem, string cure) => new(string.Create(
        CultureInfo.InvariantCulture, $"In data row {_read:N0}, {problem.ToString(CultureInfo.InvariantCulture)}. {cure}"));

    public void Dispose() => _cursor.Dispose();

    private ValueGetter<float> GetterOf(DataViewSchema.Column column)
    {
        if (column.Type is not BooleanDataViewType)
        {
            return _cursor.GetGetter<float>(column);
        }

        ValueGetter<bool> get = _cursor.GetGetter<bool>(column);
        return (ref float value) =>
        {
            bool truth = false;
            get(ref truth);
            value = truth ? 1 : 0;
        };
    }

    // Sets the label and weight of a complete row. False if it has no trials.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool AcceptLabel()
    {
        _label = _scalars[Label];
        _weight = _scalars[Weight];
        if (_columns.Trials is not null)
        {
            return AcceptTrials(_label, _scalars[Trials]);
        }

        return _family?.Refusal(_label) is string cure
            ? throw Refusal($"column '{_columns.Label}' has the label {_label}", cure)
            : true;
    }

    private bool AcceptTrials(float successes, float trials)
    {
        if (BinomialFamily.Refusal(successes, trials) is string cure)
        {
            throw Refusal(
                $"column '{_columns.Label}' has {successes} successes of {trials} trials in '{_columns.Trials}'", cure);
        }

        LogLikelihoodConstant += _weight * BinomialFamily.LogChoose(successes, trials);
        _label = successes / trials;
        _weight *= trials;
        return float.IsFinite(_weight)
            ? trials > 0
            : throw Refusal($"the weight times the trials is too large for float32", "Scale the weights down.");
    }

    private void SkipOrRefuse()
    {
        bool hasNoTrials = _columns.Trials is not null && _scalars[Trials] == 0 && _scalars[Weight] > 0;
        if (_scalars[Weight] == 0 || hasNoTrials)
        {
            Skipped.Weightless++;
            return;
        }

        if (_scalars[Weight] < 0)
        {
            throw Refusal(
                $"column '{_columns.Weight}' has the negative weight {_scalars[Weight]}",
                "Weights must be 0 or more; 0 leaves a row out.");
        }

        // A slope variable is usually a feature too, and then counts once.
        var missing = new HashSet<string>();
        for (int slot = 0; slot < _scalars.Length; slot++)
        {
            Inspect(_scalars[slot], _names[slot]!, missing);
        }

        ReadOnlySpan<float> values = _features.GetValues();
        for (int i = 0; i < values.Length; i++)
        {
            Inspect(values[i], _columns.FeatureNames[_features.IsDense ? i : _features.GetIndices()[i]], missing);
        }

        missing.UnionWith(_groups.Missing);
        Skipped.Incomplete++;
        foreach (string name in missing)
        {
            Skipped.AddMissing(name);
        }
    }

    private void Inspect(float value, string name, HashSet<string> missing)
    {
        if (float.IsInfinity(value))
        {
            throw Refusal(
                $"column '{name}' is infinite",
                "Correct the value, which may come from a division by 0 or be too large for float32, " +
                "or set it to NaN to skip the row.");
        }

        if (float.IsNaN(value))
        {
            missing.Add(name);
        }
    }
}
