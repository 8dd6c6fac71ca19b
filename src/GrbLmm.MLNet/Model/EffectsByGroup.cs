using System.Collections;
using System.Diagnostics.CodeAnalysis;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;

namespace GrbLmm.MLNet.Model;

/// <summary>Shows the random effects as a dictionary, without an object per group.</summary>
internal sealed class EffectsByGroup(RandomEffects random) : IReadOnlyDictionary<string, IReadOnlyList<double>>
{
    public int Count => random.Groups.Count;

    public IEnumerable<string> Keys => Enumerable.Range(0, Count).Select(group => random.Groups[group]);

    public IEnumerable<IReadOnlyList<double>> Values => Enumerable.Range(0, Count).Select(At);

    public IReadOnlyList<double> this[string key] =>
        TryGetValue(key, out IReadOnlyList<double>? effects)
            ? effects
            : throw new KeyNotFoundException($"The model has no group '{key}'.");

    public double[] At(int group) => OwnScale.Effects(random, random.EffectsOf(group).ToArray());

    public bool ContainsKey(string key) => random.Groups.IndexOf(key) >= 0;

    public bool TryGetValue(string key, [MaybeNullWhen(false)] out IReadOnlyList<double> value)
    {
        int group = random.Groups.IndexOf(key);
        value = group < 0 ? null : At(group);
        return group >= 0;
    }

    public IEnumerator<KeyValuePair<string, IReadOnlyList<double>>> GetEnumerator() =>
        Keys.Zip(Values, KeyValuePair.Create).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
