namespace GrbLmm.MLNet;

/// <summary>What a grouped split holds out, and so which kind of prediction it measures.</summary>
public enum GroupHoldOut
{
    /// <summary>
    /// Whole groups, to measure prediction for new groups. Rows with a missing group stay together, as one group.
    /// </summary>
    WholeGroups,

    /// <summary>
    /// Rows within groups, to measure prediction for known groups. Every held-out row's group keeps a training row,
    /// so the only row of a group, and a row with a missing group, is always used for training.
    /// </summary>
    RowsWithinGroups,
}
