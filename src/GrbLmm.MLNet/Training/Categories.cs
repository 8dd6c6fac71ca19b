using GrbLmm.Algorithms.Boosting;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Training;

/// <summary>Finds the slots that encode one categorical feature, and makes each such set one base learner.</summary>
internal static class Categories
{
    // Beyond this many levels most are rare, and letting them compete one by one finds the few that matter.
    private const int MostDetectedLevels = 128;
    private const int MostNamedLevels = 1024;
    private const string Annotation = "CategoricalSlotRanges";

    /// <summary>The slots of each category that an encoder has annotated.</summary>
    public static int[][] Annotated(DataViewSchema.Column features)
    {
        VBuffer<int> ends = default;
        if (features.Annotations.Schema.GetColumnOrNull(Annotation)?.Type.RawType == typeof(VBuffer<int>))
        {
            features.Annotations.GetValue(Annotation, ref ends);
        }

        int size = ((VectorDataViewType)features.Type).Size;
        return [.. ends.DenseValues().Chunk(2)
            .Where(range => range is [>= 0 and int first, int last] && first <= last && last < size)
            .Select(range => Enumerable.Range(range[0], range[1] - range[0] + 1).ToArray())];
    }

    /// <summary>
    /// The named categories, then the detected ones. A slot that is forced, or in an earlier category, is left out.
    /// </summary>
    public static FeatureBlock[] Blocks(
        ModelColumns columns, IEnumerable<string> names, IEnumerable<int[]> detected, int[] forced)
    {
        const string Option = nameof(GrbLmmTrainer.Options.CategoricalFeatures);
        IEnumerable<int[]> named = names.Select(name => Named(columns, name, Option));
        IEnumerable<int[]> smallEnough = detected.Where(slots => slots.Length <= MostDetectedLevels);
        HashSet<int> taken = [.. forced];
        List<FeatureBlock> blocks = [];
        foreach (int[] slots in named.Concat(smallEnough))
        {
            int[] free = [.. slots.Where(slot => !taken.Contains(slot))];
            taken.UnionWith(free);
            if (free.Length > 1)
            {
                blocks.Add(new FeatureBlock(free));
            }
        }

        return [.. blocks];
    }

    private static int[] Named(ModelColumns columns, string name, string option)
    {
        int[] slots = FeatureSlots.Find(columns, name, option);
        return slots.Length switch
        {
            1 when columns.FeatureNames[slots[0]] == name => throw new ArgumentOutOfRangeException(
                option,
                $"{option} names '{name}', which is a single number. "
                    + "Encode it with OneHotEncoding before Concatenate, and name the encoded column."),
            > MostNamedLevels => throw new ArgumentOutOfRangeException(
                option,
                $"{option} names '{name}', which has {slots.Length} levels, "
                    + $"and at most {MostNamedLevels} can be one base learner. "
                    + "Leave it unnamed, so that its levels compete one by one, or merge its rare levels."),
            _ => slots,
        };
    }
}
