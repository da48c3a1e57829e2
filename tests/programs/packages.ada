--  Library and nested packages, private types, a child, a subunit and the order of elaboration.
package Ledger is
   type Money is delta 0.01 digits 10;
   type Account is private;
   Closed    : constant Account;
   Overdrawn : exception;

   function Open (Deposit : Money) return Account;
   procedure Withdraw (From : in out Account; Amount : Money);
   function Balance (Item : Account) return Money;
   function Opened return Natural;
private
   type Account is record
      Number  : Natural := 0;
      Balance : Money := 0.0;
   end record;
   Closed : constant Account := (0, 0.0);
end Ledger;

with Ada.Text_IO;
package body Ledger is
   Last_Number : Natural;

   function Open (Deposit : Money) return Account is
   begin
      Last_Number := Last_Number + 1;
      return (Last_Number, Deposit);
   end Open;

   procedure Withdraw (From : in out Account; Amount : Money) is separate;

   function Balance (Item : Account) return Money is (Item.Balance);
   function Opened return Natural is (Last_Number - 100);
begin
   Last_Number := 100;
   Ada.Text_IO.Put_Line ("Ledger is elaborated");
end Ledger;

separate (Ledger)
procedure Withdraw (From : in out Account; Amount : Money) is
begin
   if Amount > From.Balance then
      raise Overdrawn;
   end if;
   From.Balance := From.Balance - Amount;
end Withdraw;

package Ledger.Reports is
   function Line (Item : Account) return String;
end Ledger.Reports;

package body Ledger.Reports is
   function Line (Item : Account) return String is (Item.Number'Image & ":" & Item.Balance'Image);
end Ledger.Reports;

with Ada.Exceptions;
with Ada.Text_IO; use Ada.Text_IO;
with Ledger.Reports;
procedure Packages is
   package Reports renames Ledger.Reports;
   use Ledger;

   package Counter is
      type Ticket is limited private;
      procedure Draw (Item : out Ticket);
      function "=" (Left, Right : Ticket) return Boolean;
   private
      type Ticket is new Integer;
   end Counter;

   package body Counter is
      Next : Ticket := 0;

      procedure Draw (Item : out Ticket) is
      begin
         Item := Next;
         Next := Next + 1;
      end Draw;

      function "=" (Left, Right : Ticket) return Boolean is (Integer (Left / 2 - Right / 2) = 0);
   begin
      Put_Line ("Counter is elaborated");
   end Counter;

   use type Counter.Ticket;
   type Savings is new Account;

   Mine    : Account := Open (50.0);
   Spare   : Savings := Open (7.5);
   Unused  : Account;
   Tickets : array (1 .. 3) of Counter.Ticket;
begin
   for Ticket of Tickets loop
      Counter.Draw (Ticket);
   end loop;
   Put_Line (Boolean'Image (Tickets (1) = Tickets (2)) & " " & Boolean'Image (Tickets (2) = Tickets (3)));
   Withdraw (Mine, 12.34);
   Withdraw (Spare, 0.5);
   Put_Line (Reports.Line (Mine) & Reports.Line (Account (Spare)) & Opened'Image);
   Put_Line (Boolean'Image (Unused = Closed) & " " & Boolean'Image (Mine = Closed));
   Withdraw (Mine, Balance (Mine) + 0.01);
exception
   when Error : Overdrawn => Put_Line (Ada.Exceptions.Exception_Name (Error));
end Packages;
