using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Training;

/// <summary>The names of a feature vector's slots.</summary>
internal static class FeatureSlots
{
    /// <summary>The slot names, with "Features[3]" for a slot that has none.</summary>
    public static string[] NamesOf(DataViewSchema.Column features)
    {
        VBuffer<ReadOnlyMemory<char>> slots = new(((VectorDataViewType)features.Type).Size, 0, null, null);
        if (features.HasSlotNames())
        {
            features.GetSlotNames(ref slots);
        }

        return [.. slots.DenseValues().Select(NameOf)];

        string NameOf(ReadOnlyMemory<char> name, int slot) =>
            name.IsEmpty ? $"{features.Name}[{slot}]" : name.ToString();
    }

    /// <summary>
    /// The slots that the names stand for: those so named, or else those that Concatenate named "name.…".
    /// </summary>
    public static int[] Find(ModelColumns columns, IEnumerable<string> names, string option) =>
        [.. names.SelectMany(name => Find(columns, name, option)).Distinct()];

    public static int[] Find(ModelColumns columns, string name, string option)
    {
        const int Shown = 10;
        IReadOnlyList<string> all = columns.FeatureNames;
        int[] exact = Where(slot => slot == name);
        int[] found = exact.Length > 0 ? exact : Where(slot => slot.StartsWith(name + ".", StringComparison.Ordinal));
        if (found.Length > 0)
        {
            return found;
        }

        string listed = string.Join(", ", all.Take(Shown)) + (all.Count > Shown ? ", …" : ".");
        throw new ArgumentOutOfRangeException(
            option,
            $"{option} names '{name}', but column '{columns.Features}' has no such feature. "
                + $"Its features are {listed}");

        int[] Where(Func<string, bool> matches) =>
            [.. Enumerable.Range(0, all.Count).Where(slot => matches(all[slot]))];
    }
}
