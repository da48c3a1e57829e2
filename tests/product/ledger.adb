package body Ledger is
   function Times (M : Matrix; P : Point) return Point is
     (M (1, 1) * P.X + M (1, 2) * P.Y, M (2, 1) * P.X + M (2, 2) * P.Y);

   procedure Split (Bill : Money; Guests : Natural; Share, Rest : out Money) is
   begin
      Share := Bill / Guests;
      Rest := Bill - Share * Guests;
   end Split;

   procedure Post (Balance : in out Money; Amount : Money) is
   begin
      Balance := Balance + Amount;
   end Post;

   procedure Withdraw (Balance : in out Money; Amount : Money; Paid : out Boolean) is
   begin
      Paid := Amount <= Balance;
      if Paid then
         Balance := Balance - Amount;
      end if;
   end Withdraw;

   procedure Count (N : in out Natural) is
   begin
      N := N + 1;
   end Count;

   procedure Scale (Product : in out Positive; Factor : Positive) is
   begin
      Product := Product * Factor;
   end Scale;

   procedure Book (T : in out Tally; X : Total; Parts : Integer; Part : out Total) is
   begin
      T.Rows := T.Rows + 1;
      Part := Total (Integer (X) / Parts);
      T.Least := Total'Min (T.Least, Part);
      T.Sum := T.Sum + Part;
   end Book;

   procedure Add (T : in out Tally; X : Total; Parts : Integer) is
      Part : Total;
   begin
      Book (T, X, Parts, Part);
   end Add;

   procedure Echo (Past : in out History; Level : in out Total; X : Total; Y : out Total) is
   begin
      Y := Past (2) + Level / 2;
      Level := Y;
      Past := (X, Past (0), Past (1));
   end Echo;
end Ledger;
