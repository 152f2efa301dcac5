namespace PanelBridge.Data;

/// <summary>Counts the rows that met some condition, and keeps the first for the message.</summary>
internal struct Tally
{
    public int Count { get; private set; }

    public int FirstRow { get; private set; }

    public void Add(int row)
    {
        if (Count == 0)
        {
            FirstRow = row;
        }
        Count++;
    }
}
