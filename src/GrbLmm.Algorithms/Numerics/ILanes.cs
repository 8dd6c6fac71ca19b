namespace GrbLmm.Algorithms.Numerics;

/// <summary>A register of doubles, so that each kernel is written once for every vector width.</summary>
internal interface ILanes<T>
    where T : struct, ILanes<T>
{
    static abstract int Count { get; }

    static abstract T operator +(T left, T right);

    static abstract T operator -(T left, T right);

    static abstract T operator *(T left, T right);

    static abstract T operator /(T left, T right);

    static abstract T Broadcast(double value);

    static abstract T Load(ref double source, nint offset);

    static abstract T Widen(ref float source, nint offset);

    static abstract T MultiplyAdd(T left, T right, T addend);

    static abstract T Max(T left, T right);

    void Store(ref double destination, nint offset);

    double Sum();
}
