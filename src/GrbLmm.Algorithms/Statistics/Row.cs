using System.Runtime.CompilerServices;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>One usable training row: every value finite, and the weight above 0.</summary>
internal readonly ref struct Row
{
    /// <summary>The number that <see cref="GroupIds"/> gave the row's group.</summary>
    public required int Group { get; init; }

    public required float Label { get; init; }

    /// <summary>All features, or those at <see cref="Indices"/>.</summary>
    public required ReadOnlySpan<float> Features { get; init; }

    /// <summary>The ascending slots of a sparse row.</summary>
    public ReadOnlySpan<int> Indices { get; init; }

    public ReadOnlySpan<float> Slopes { get; init; }

    public required float Weight { get; init; }

    /// <summary>What is added to the linear predictor as it is. Sums cannot hold it.</summary>
    public float Offset { get; init; }

    /// <summary>Writes the row of W.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CopyTo(Span<float> columns, ColumnLayout layout)
    {
        if (Features.Length == layout.FeatureCount)
        {
            Features.CopyTo(columns);
        }
        else
        {
            columns[..layout.FeatureCount].Clear();
            for (int i = 0; i < Features.Length; i++)
            {
                columns[Indices[i]] = Features[i];
            }
        }

        for (int slope = 0; slope < Slopes.Length; slope++)
        {
            columns[layout.FeatureCount + slope] = Slopes[slope];
        }

        columns[layout.Ones] = 1;
        columns[layout.Label] = Label;
    }
}
