namespace GrbLmm.Algorithms.Compatibility;

/// <summary>For .NET 8, whose <c>AddRange</c> takes a span but no list of arguments.</summary>
internal static class ListPolyfills
{
    public static void AddRange<T>(this List<T> list, T first, T second, params ReadOnlySpan<T> rest)
    {
        list.Add(first);
        list.Add(second);
        list.AddRange(rest);
    }
}
