using System.Globalization;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Surveys a data view in one pass, or none if there is nothing to learn. Only complete rows count.</summary>
internal sealed class RowSurvey : ISurvey
{
    private const int RowsPerReport = 1 << 14;

    private readonly Calculator _calculator;
    private readonly Dictionary<Expr, RunningStatistics> _spreads = [];
    private readonly Dictionary<Expr, List<double>> _values = [];
    private readonly Dictionary<Expr, Func<Factor>> _factors = [];

    /// <param name="request">What to gather.</param>
    /// <param name="data">The rows.</param>
    /// <param name="reached">Is told now and then how many rows have been read, and may throw to stop.</param>
    public RowSurvey(SurveyRequest request, IDataView data, Action<long> reached)
    {
        _calculator = request.Frame.Calculator;
        if (request.IsEmpty)
        {
            return;
        }

        using DataViewRowCursor cursor = data.GetRowCursor(request.Frame.Columns.Select(_calculator.Find));
        var reader = new RowReader(cursor, _calculator.Factors);
        Action[] collectors =
        [
            .. request.Measured.Select(value => Measure(value, reader)),
            .. request.Listed.Select(value => List(value, reader)),
            .. request.Categorical.Select(source => _calculator.Holds(source, SourceKind.Category)
                ? TextLevels(source, reader)
                : NumberLevels(source, reader)),
            .. request.FloatIds.Select(group => CheckIds(group, reader)),
        ];
        var skipped = new SkippedRows();
        Func<bool> isUsable = UsabilityTest(request.Frame, reader, skipped);
        long count = 0;
        for (; cursor.MoveNext(); count++)
        {
            if (count % RowsPerReport == 0)
            {
                reached(count);
            }

            if (isUsable())
            {
                Array.ForEach(collectors, collect => collect());
            }
        }

        if (count == skipped.Incomplete + skipped.Weightless)
        {
            throw skipped.NoUsableRows(request.Frame.Weight?.Name);
        }
    }

    public Spread SpreadOf(Expr value) => _spreads[value] switch
    {
        { Count: 0 } => default,
        var all => new Spread(all.Mean, all.Maximum > all.Minimum ? all.PopulationStandardDeviation : 0),
    };

    public IReadOnlyList<double> ValuesOf(Expr value) => _values[value];

    public Factor FactorOf(Expr source) => _factors[source]();

    private Func<bool> UsabilityTest(ModelFrame frame, RowReader reader, SkippedRows skipped)
    {
        (string, Func<bool>)[] columns =
            [.. frame.Columns.Select(column => (column.Name, MissingTest(column, reader)))];
        Func<double> weight = reader.Compile(frame.Weight ?? Expr.Number(1));
        return () =>
        {
            bool isComplete = true;
            foreach ((string name, Func<bool> isMissing) in columns)
            {
                if (isMissing())
                {
                    isComplete = false;
                    skipped.AddMissing(name);
                }
            }

            bool isWeightless = isComplete && weight() == 0;
            skipped.Incomplete += isComplete ? 0 : 1;
            skipped.Weightless += isWeightless ? 1 : 0;
            return isComplete && !isWeightless;
        };
    }

    private Func<bool> MissingTest(Expr name, RowReader reader)
    {
        DataViewSchema.Column column = _calculator.Find(name);
        switch (_calculator.KindOf(name))
        {
            case SourceKind.Category:
                GroupReader ids = GroupReader.Create(reader.Row, column, new TextGroupIds());
                return () => !ids.Read();
            case SourceKind.Vector:
                ValueGetter<VBuffer<float>> getter = reader.Row.GetGetter<VBuffer<float>>(column);
                VBuffer<float> vector = default;
                return () =>
                {
                    getter(ref vector);
                    return vector.GetValues().Contains(float.NaN);
                };
            default:
                Func<double> read = reader.Numbers(column);
                return () => double.IsNaN(read());
        }
    }

    private Action Measure(Expr value, RowReader reader)
    {
        _spreads[value] = new RunningStatistics();
        return IfFinite(value, reader, _spreads[value].Push);
    }

    private Action List(Expr value, RowReader reader)
    {
        _values[value] = [];
        return IfFinite(value, reader, _values[value].Add);
    }

    // The trainer skips or refuses the other rows, and says so.
    private Action IfFinite(Expr syntax, RowReader reader, Action<double> collect)
    {
        Func<double> read = reader.Compile(_calculator.Lower(syntax));
        return () =>
        {
            double value = read();
            if (double.IsFinite(value))
            {
                collect(value);
            }
        };
    }

    // Text is sorted, and a key keeps its own order, as an R factor does.
    private Action TextLevels(Expr source, RowReader reader)
    {
        DataViewSchema.Column column = _calculator.Find(source);
        var ids = new TextGroupIds();
        GroupReader levels = GroupReader.Create(reader.Row, column, ids);
        Func<double> readKey = column.Type is KeyDataViewType ? reader.Numbers(column) : () => 0;
        List<(double Key, string Name)> found = [];
        _factors[source] = () => new Factor(source, [.. found
            .OrderBy(level => level.Key)
            .ThenBy(level => level.Name, StringComparer.Ordinal)
            .Select(level => level.Name)]);
        return () =>
        {
            if (levels.Read() && levels.GetOrAdd() == found.Count)
            {
                found.Add((readKey(), ids[found.Count]));
                ModelMatrix.CheckWidth(found.Count, source);
            }
        };
    }

    private Action NumberLevels(Expr source, RowReader reader)
    {
        bool isLogical = _calculator.IsLogical(source);
        SortedSet<double> values = isLogical ? [0, 1] : [];
        Func<double, string> print = isLogical ? value => (value == 1).ToString()
            : _calculator.Holds(source, SourceKind.Date) ? Days.Print
            : Print;
        _factors[source] = () => values.Count > 0
            ? new Factor(_calculator.Lower(source), [.. values.Select(print)], [.. values])
            : throw new FormulaException("This has a value in no row. Check the calculation.", source);
        return IfFinite(source, reader, value =>
        {
            // Adding zero turns −0 into 0.
            values.Add(value + 0.0);
            ModelMatrix.CheckWidth(values.Count, source);
        });
    }

    // A widened Single is printed as one, without the digits that widening makes up.
    private static string Print(double value) => (float)value == value && !double.IsInteger(value)
        ? ((float)value).ToString(CultureInfo.InvariantCulture)
        : value.ToString(CultureInfo.InvariantCulture);

    private Action CheckIds(Expr group, RowReader reader)
    {
        DataViewSchema.Column column = _calculator.Find(group);
        Func<double> read = reader.Numbers(column);

        // From here on, the type skips whole numbers, so different ids may have become one.
        double limit = column.Type == NumberDataViewType.Single ? 1 << 24 : 1L << 53;
        return () =>
        {
            double id = read();
            if (!double.IsInteger(id) || Math.Abs(id) >= limit)
            {
                string fault = double.IsInteger(id) ? $"too large for a {column.Type} to hold" : "not a whole number";
                throw new FormulaException(
                    $"Column '{group.Name}' has the id {Print(id)}, which is {fault}. Load it as text.", group);
            }
        };
    }
}
