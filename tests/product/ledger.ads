package Ledger is
   type Money is delta 0.01 digits 8;
   type Total is range -1_000_000 .. 1_000_000;
   subtype Index is Integer range 1 .. 2;

   type Point is record
      X, Y : Integer;
   end record;
   type Matrix is array (Index, Index) of Integer;
   function Times (M : Matrix; P : Point) return Point;

   procedure Split (Bill : Money; Guests : Natural; Share, Rest : out Money);
   procedure Post (Balance : in out Money; Amount : Money);
   procedure Withdraw (Balance : in out Money; Amount : Money; Paid : out Boolean);
   procedure Count (N : in out Natural);
   procedure Scale (Product : in out Positive; Factor : Positive);

   type Tally is record
      Sum   : Total := 0;
      Least : Total := Total'Last;
      Rows  : Natural := 0;
   end record;
   --  Its states are totals.
   procedure Add (T : in out Tally; X : Total; Parts : Integer);
   --  Likewise, with a result that does not depend on them.
   procedure Book (T : in out Tally; X : Total; Parts : Integer; Part : out Total);

   type History is array (0 .. 2) of Total;
   --  A delay line, and feedback.
   procedure Echo (Past : in out History; Level : in out Total; X : Total; Y : out Total);
end Ledger;
