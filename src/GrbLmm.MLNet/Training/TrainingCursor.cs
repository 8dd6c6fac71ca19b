using System.Globalization;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Training;

/// <summary>
/// Steps through the usable rows of a data view. It skips and counts rows with a missing value or weight 0, and refuses
/// infinite values and negative weights. Only a usable row's group is numbered.
/// </summary>
internal sealed class TrainingCursor : IDisposable
{
    private const int Label = 0;
    private const int Weight = 1;
    private const int OffsetValue = 2;
    private const int FirstSlope = 3;

    private readonly ModelColumns _columns;
    private readonly FitMonitor? _monitor;
    private readonly DataViewRowCursor _cursor;
    private readonly GroupReader _groups;
    private readonly ValueGetter<VBuffer<float>> _getFeatures;
    private readonly string?[] _names;
    private readonly (int Slot, ValueGetter<float> Get)[] _getters;
    private readonly float[] _scalars;
    private readonly int _featureCount;
    private readonly long? _total;
    private readonly long _rowsPerReport;
    private VBuffer<float> _features;
    private int _group;
    private long _read;
    private long _nextReport;

    public TrainingCursor(IDataView data, ModelColumns columns, GroupIds ids, FitMonitor? monitor)
    {
        (_columns, _monitor, _total) = (columns, monitor, data.GetRowCount());
        _names = [columns.Label, columns.Weight, columns.Offset, .. columns.Slopes];
        _scalars = new float[_names.Length];
        _scalars[Weight] = 1;
        _featureCount = columns.FeatureNames.Count;
        _rowsPerReport = Math.Clamp((1 << 22) / _featureCount, 64, 1 << 14);
        _cursor = data.GetRowCursor(_names.OfType<string>().Append(columns.Features).Append(columns.Group.Name).Distinct().Select(name => data.Schema[name]));
        _groups = columns.Group.CreateReader(_cursor, ids);
        _getFeatures = _cursor.GetGetter<VBuffer<float>>(data.Schema[columns.Features]);
        _getters = [.. _names.Index().Where(scalar => scalar.Item is not null).Select(scalar => (scalar.Index, GetterOf(data.Schema[scalar.Item!])))];
    }

    public SkippedRows Skipped { get; } = new();

    /// <summary>The current row's place in the data view, from 0.</summary>
    public long Position => _read - 1;

    public long UsableCount => _read - Skipped.Incomplete - Skipped.Weightless;

    public float Offset => _scalars[OffsetValue];

    /// <summary>The current row, valid until the next move. A Boolean label is 0 or 1.</summary>
    public Row Current => new()
    {
        Group = _group,
        Label = _scalars[Label],
        Weight = _scalars[Weight],
        Features = _features.GetValues(),
        Indices = _features.GetIndices(),
        Slopes = _scalars.AsSpan(FirstSlope),
    };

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
                throw Refusal($"column '{_columns.Features}' has {_features.Length} values in place of {_featureCount}", "Give every row the declared number of features.");
            }

            if (usable && _scalars[Weight] > 0)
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
            throw Skipped.NoUsableRows(_columns.Weight);
        }
    }

    /// <summary>An error about the current row.</summary>
    public InvalidOperationException Refusal(FormattableString problem, string cure) =>
        new(string.Create(CultureInfo.InvariantCulture, $"In data row {_read:N0}, {problem.ToString(CultureInfo.InvariantCulture)}. {cure}"));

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

    private void SkipOrRefuse()
    {
        if (_scalars[Weight] == 0)
        {
            Skipped.Weightless++;
            return;
        }

        if (_scalars[Weight] < 0)
        {
            throw Refusal($"column '{_columns.Weight}' has the negative weight {_scalars[Weight]}", "Weights must be 0 or more; 0 leaves a row out.");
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

        if (!_groups.Read())
        {
            missing.Add(_columns.Group.Name);
        }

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
            throw Refusal($"column '{name}' is infinite", "Correct the value, which may come from a division by 0 or be too large for float32, or set it to NaN to skip the row.");
        }

        if (float.IsNaN(value))
        {
            missing.Add(name);
        }
    }
}
