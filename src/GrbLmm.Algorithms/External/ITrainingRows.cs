using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.External;

/// <summary>Receives a row and its number, from 0.</summary>
internal delegate void RowVisitor(int number, in Row row);

/// <summary>The usable rows, which can be read again and again in one order.</summary>
internal interface ITrainingRows
{
    int Count { get; }

    ColumnLayout Layout { get; }

    /// <summary>The cells that <see cref="Row.Group"/> numbers.</summary>
    GroupIds Cells { get; }

    /// <summary>The terms' groups, numbered as in every model that <see cref="Fit"/> gives.</summary>
    IReadOnlyList<TermGroups> Terms { get; }

    /// <summary>Visits each row, with its label and offset as they were given.</summary>
    void ForEach(RowVisitor visit);

    /// <summary>The engine's model of the rows, with one more offset in each.</summary>
    MixedModel Fit(double[] offsets);
}
