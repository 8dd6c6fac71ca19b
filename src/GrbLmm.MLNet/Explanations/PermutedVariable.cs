using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Explanations;

/// <summary>
/// Where a value lies in a row: in one slot of a vector column, or with a null slot in a scalar column.
/// </summary>
internal readonly record struct Place(string Column, int? Slot);

/// <summary>
/// One quantity, in all the places where the model reads it. Shuffling only some would make rows that cannot exist.
/// </summary>
/// <param name="Name">The feature's or the slope variable's name.</param>
/// <param name="Places">A feature slot, the slope columns that repeat it, or both.</param>
/// <param name="IsUsed">Whether it can affect a score.</param>
/// <param name="Read">Gives its values by place and row.</param>
internal sealed record PermutedVariable(string Name, IReadOnlyList<Place> Places, bool IsUsed, Func<float[][]> Read)
{
    // A normalised copy of a column falls short of a correlation of 1 by rounding alone.
    private const double CorrelationOfCopy = 1 - 1e-6;

    public static IEnumerable<PermutedVariable> AllOf(IDataView rows, GrbLmmModelParameters parameters)
    {
        IReadOnlyList<string> names = parameters.Columns.FeatureNames;
        IReadOnlyList<string> slopes = parameters.Columns.Slopes;
        VBuffer<float>[] features = [.. ReadVectors(rows, parameters.Columns.Features)];
        ILookup<int, string> slopesOfSlot = slopes.Index()
            .ToLookup(slope => SlotRepeating(slope.Index, slope.Item), slope => slope.Item);
        var effects = parameters.MixedModel.Fixed;
        foreach ((int slot, string name) in names.Index())
        {
            bool isUsed = parameters.HasExternalFixedPart || slopesOfSlot.Contains(slot)
                || effects.Coefficients[slot] != 0 || effects.SmoothTerms.Any(term => term.Feature == slot);
            IEnumerable<Place> copies = slopesOfSlot[slot].Select(slope => new Place(slope, null));
            yield return Variable(name, isUsed, [new(parameters.Columns.Features, slot), .. copies]);
        }

        foreach (string slope in slopesOfSlot[-1])
        {
            yield return Variable(slope, isUsed: true, [new(slope, null)]);
        }

        PermutedVariable Variable(string name, bool isUsed, Place[] places) =>
            new(name, places, isUsed, () => Array.ConvertAll(places, ValuesAt));

        float[] ValuesAt(Place place) => place.Slot is { } slot ? Slot(slot) : Scalar(place.Column);

        float[] Slot(int slot) => Array.ConvertAll(features, vector => vector.GetItemOrDefault(slot));

        float[] Scalar(string column) => [.. rows.GetColumn<float>(column)];

        // A model records that some feature repeats a slope variable but not which, and slots may have no names.
        int SlotRepeating(int slope, string name)
        {
            int named = names.ToList().IndexOf(name);
            if (named >= 0 || parameters.MixedModel.Fixed.AddedSlopes.Contains(names.Count + slope))
            {
                return named;
            }

            double[] values = Array.ConvertAll(Scalar(name), value => (double)value);
            return Enumerable.Range(0, names.Count).FirstOrDefault(IsCopy, -1);

            bool IsCopy(int slot) =>
                Math.Abs(Correlation.Pearson(values, Slot(slot).Select(value => (double)value))) > CorrelationOfCopy;
        }
    }

    private static IEnumerable<VBuffer<float>> ReadVectors(IDataView rows, string name)
    {
        using DataViewRowCursor cursor = rows.GetRowCursor([rows.Schema[name]]);
        ValueGetter<VBuffer<float>> getter = cursor.GetGetter<VBuffer<float>>(rows.Schema[name]);
        while (cursor.MoveNext())
        {
            VBuffer<float> vector = default;
            getter(ref vector);
            yield return vector;
        }
    }
}
